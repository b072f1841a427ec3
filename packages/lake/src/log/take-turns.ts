// Creating a file only if its key is free, on a store that cannot do that by itself.
import { setTimeout } from 'node:timers/promises';
import type { LakeStore } from '../lake-store.ts';
import { nonce } from '../nonce.ts';

/** A claim that stays this long is taken for a dead writer's. */
const CLAIM_LIFETIME_MS = 10_000;
const FIRST_PAUSE_MS = 20;
const LONGEST_PAUSE_MS = 1000;
/** Stays among the claims. rclone removes a folder with its last file, and fails a write that comes just then. */
const PLACEHOLDER = 'keep';

/**
 * Each writer leaves a claim, lists the claims, and writes only if its own stands alone. Of two that race, at least one
 * sees the other and steps back. Gives the new file's stamp, or null if the key was taken.
 *
 * One race remains: a writer that is frozen or held up in the network for longer than a claim's lifetime, just as it
 * sends the file, replaces the file of the writer that took over.
 */
export async function createByClaim(
  store: LakeStore,
  claims: string,
  key: string,
  text: string,
): Promise<string | null> {
  const placeholder = claims + PLACEHOLDER;
  const firstSeen = new Map<string, number>();
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    const own = claims + nonce();
    const claimedAt = Date.now();
    let dead: string[] = [];
    try {
      await store.write(own, 'claim');
      const listed = (await store.listAfter(claims, '')).map((claim) => claim.key);
      if (!listed.includes(placeholder)) await store.write(placeholder, 'keep');
      const others = listed.filter((claim) => claim !== own && claim !== placeholder);
      for (const claim of others) if (!firstSeen.has(claim)) firstSeen.set(claim, Date.now());
      dead = others.filter((claim) => Date.now() - (firstSeen.get(claim) ?? 0) > CLAIM_LIFETIME_MS);
      if ((await store.stat(key)) !== null) return null;
      const isOwnTurn = others.length === dead.length && Date.now() - claimedAt < CLAIM_LIFETIME_MS / 2;
      if (isOwnTurn) return await store.write(key, text);
    } finally {
      // A claim that cannot be removed expires.
      await store.remove([own, ...dead]).catch(() => {});
    }
    await setTimeout(pauseMs * Math.random());
  }
}
