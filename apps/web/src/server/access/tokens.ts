import { createHash, timingSafeEqual } from 'node:crypto';
import type { Context } from 'hono';
import type { WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import type { Role } from './people.ts';
import type { AccessPolicy } from './policy.ts';

const MOST_WRONG_TOKENS = 10;
const WINDOW_MS = 60_000;

const sha256 = (text: string) => createHash('sha256').update(text).digest();

/** Gives a token's role, or null if it is wrong. */
export type TokenCheck = (c: Context<WebEnv>, token: string) => Role | null;

/**
 * After too many wrong tokens an address is refused even the right one, or the answer would still tell them apart.
 * Only different ones count, so that a script with an old token does not shut out all who share its proxy.
 */
export function tokenCheck({ tokens }: AccessPolicy): TokenCheck {
  // By address, in the order in which the windows end.
  const windows = new Map<string | undefined, { readonly endsAt: number; readonly wrong: Set<string> }>();
  return (c, given) => {
    const now = Date.now();
    for (const [address, { endsAt }] of windows) {
      if (endsAt > now) break;
      windows.delete(address);
    }
    // Not X-Forwarded-For, which the sender can make up.
    const address = c.env?.incoming?.socket.remoteAddress;
    const window = windows.get(address) ?? { endsAt: now + WINDOW_MS, wrong: new Set<string>() };
    if (window.wrong.size >= MOST_WRONG_TOKENS) {
      const seconds = Math.ceil((window.endsAt - now) / 1000);
      c.header('Retry-After', String(seconds));
      throw new RequestError(429, `Too many wrong tokens came from this address. Try again in ${seconds} s.`);
    }
    const hash = sha256(given);
    const role = tokens.find(({ token }) => timingSafeEqual(sha256(token), hash))?.role ?? null;
    if (role === null) {
      window.wrong.add(hash.toString('hex'));
      windows.set(address, window);
    }
    return role;
  };
}
