// Keeps ids and payloads within Temporal's limits. A command that passes one fails the workflow's task, again and again.
import { patched } from '@temporalio/workflow';

/** Temporal allows 1,000 bytes by default, and many servers are set to 255. */
const MAX_ID_BYTES = 255;
/** Each takes up to four bytes. */
const ID_CHARACTERS_KEPT = 60;
/** Temporal warns of a payload of 512 kB, and refuses one of 2 MB. */
const MAX_PART_BYTES = 250_000;

const bytesOf = (text: string) => new TextEncoder().encode(text).length;

// Each workflow has its own copy of a module's variables.
let shortened = 0;

/** A number keeps apart the names that start alike. */
export function activityIdOf(name: string): string {
  if (bytesOf(name) <= MAX_ID_BYTES || !patched('short-ids')) return name;
  shortened += 1;
  return `${[...name].slice(0, ID_CHARACTERS_KEPT).join('')}… #${shortened}`;
}

/** Temporal limits a summary to 400 bytes, and a key may be longer. */
export const summaryOf = (name: string) => [...name].slice(0, 90).join('');

/** How many of these, from the first on, fit in one payload. */
export function countThatFit(items: readonly unknown[]): number {
  let bytes = 0;
  const end = items.findIndex((item) => {
    bytes += bytesOf(JSON.stringify(item));
    return bytes > MAX_PART_BYTES;
  });
  return end < 0 ? items.length : Math.max(1, end);
}
