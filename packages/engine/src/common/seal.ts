// Keeps secrets out of text that must come back whole, by encrypting it with the very secrets that it quotes.
import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';
import { secretsIn } from './redact.ts';

/** No JSON starts so. */
const MARK = 'sealed ';

function keyOf(names: readonly string[]): Buffer {
  return createHash('sha256')
    .update(JSON.stringify(names.map((name) => process.env[name])))
    .digest();
}

/** JSON that quotes no secret is left as it is. */
export function seal(json: string): string {
  const names = secretsIn(json);
  if (names.length === 0) return json;
  const iv = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', keyOf(names), iv);
  const body = Buffer.concat([cipher.update(json), cipher.final()]);
  return `${MARK}${Buffer.concat([iv, cipher.getAuthTag(), body]).toString('base64')} ${names.join(' ')}`;
}

/** Undefined once one of its secrets has changed. */
export function unseal(text: string): string | undefined {
  if (!text.startsWith(MARK)) return text;
  const [, encoded = '', ...names] = text.split(' ');
  const bytes = Buffer.from(encoded, 'base64');
  try {
    const cipher = createDecipheriv('aes-256-gcm', keyOf(names), bytes.subarray(0, 12)).setAuthTag(
      bytes.subarray(12, 28),
    );
    return Buffer.concat([cipher.update(bytes.subarray(28)), cipher.final()]).toString();
  } catch {
    return undefined;
  }
}
