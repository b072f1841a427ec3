import { createHash } from 'node:crypto';

/** A short, stable digest of JSON data. Key order counts, so callers sort what has no order. */
export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 20);
}
