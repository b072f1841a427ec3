import { randomUUID } from 'node:crypto';

/** For a name that nobody has used before. */
export function nonce(): string {
  // Node draws the bytes of many UUIDs at a time. These 16 digits are all random.
  const uuid = randomUUID();
  return uuid.slice(0, 8) + uuid.slice(-8);
}
