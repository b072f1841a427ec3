import { randomBytes } from 'node:crypto';

/** For a name that nobody has used before. */
export function nonce(): string {
  return randomBytes(8).toString('hex');
}
