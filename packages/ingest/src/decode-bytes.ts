import { isUtf8 } from 'node:buffer';
import { decodeWindows1252 } from '@starloom/core';
import type { ByteText, Cursor } from './raw-record.ts';

/** What looks like one UTF-8 character beyond ASCII, or else one stray byte. */
const NOT_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** Accented letters, punctuation and the byte-order mark. As Windows-1252 they would be gibberish such as Ã©. */
const SURELY_UTF8 = /^[\xc2\xc3\xe2\xef]/;
const SAMPLED_CHARACTERS = 1000;

export function isAscii(text: ByteText): boolean {
  return !/[\x80-\xff]/.test(text);
}

/**
 * Decodes the values in a window of a file that is UTF-8, Windows-1252, or both, as when one program appends to
 * another's file. Some bytes are valid in either (É’ is also ɒ): there the rest of the window decides.
 */
export function decoderFor(window: ByteText, cursor?: Cursor): (value: ByteText) => string {
  let prefersUtf8: boolean | undefined;
  return (value) => {
    if (isAscii(value)) return value;
    prefersUtf8 ??= isMostlyUtf8(window);
    const whole = Buffer.from(value, 'latin1');
    if (prefersUtf8 && isUtf8(whole)) return whole.toString();
    return value.replace(NOT_ASCII, (character) => {
      const bytes = Buffer.from(character, 'latin1');
      if ((prefersUtf8 || SURELY_UTF8.test(character)) && isUtf8(bytes)) return bytes.toString();
      if (cursor) cursor.sawWindows1252 = true;
      return decodeWindows1252(bytes);
    });
  };
}

export function decodeBytes(text: ByteText): string {
  return isAscii(text) ? text : decoderFor(text)(text);
}

function isMostlyUtf8(window: ByteText): boolean {
  let seen = 0;
  let strays = 0;
  for (const [character] of window.matchAll(NOT_ASCII)) {
    if (character.length === 1) strays++;
    if (++seen === SAMPLED_CHARACTERS) break;
  }
  return strays * 2 <= seen;
}
