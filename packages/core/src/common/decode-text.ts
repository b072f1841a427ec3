import { getBOMEncoding } from '@exodus/bytes/encoding-lite.js';
import { StarloomError } from './errors.ts';

/** A project's file, in UTF-8 or what its byte-order mark says. Line ends become `\n`. */
export function decodeText(bytes: Uint8Array, file: string): string {
  try {
    const text = new TextDecoder(getBOMEncoding(bytes) ?? 'utf-8', { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.replace(/\r+\n|\r/g, '\n');
  } catch {}
  throw new StarloomError('usage', `${file} is not UTF-8 text. Save it as UTF-8.`, { file });
}
