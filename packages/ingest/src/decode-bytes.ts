// The readers find syntax in a file's bytes, which are UTF-8 by then, and decode each value afterwards.
import { isUtf8 } from 'node:buffer';
import { BadFile, type ByteText } from './raw-record.ts';

export function isAscii(text: ByteText): boolean {
  return !/[\x80-\xff]/.test(text);
}

export function decodeBytes(text: ByteText): string {
  return isAscii(text) ? text : Buffer.from(text, 'latin1').toString();
}

/** Without a last character that may have been cut in two. */
export function withoutPartialCharacter(text: ByteText): ByteText {
  return text.slice(0, -4) + text.slice(-4).replace(/[\xc0-\xff][\x80-\xbf]{0,3}$/, '');
}

export function notInEncoding(encoding: string, line?: number): BadFile {
  return new BadFile(
    `its text is not ${encoding}. Save it as UTF-8, or give the source its encoding, as in format: { encoding: 'windows-1252' }, 'shift_jis' or 'utf-16le'.`,
    line,
  );
}

/** `text` starts on line `firstLine`. A line that `mayBeTruncated` may end inside a character, which is damage and no other encoding. */
export function checkUtf8(text: ByteText, firstLine: number, { mayBeTruncated = false } = {}): void {
  const isSound = (part: ByteText) => isAscii(part) || isUtf8(Buffer.from(part, 'latin1'));
  if (isSound(text)) return;
  const index = text
    .split(/\r?\n|\r$/)
    .findIndex((line) => !isSound(mayBeTruncated ? withoutPartialCharacter(line) : line));
  if (index >= 0) throw notInEncoding('UTF-8', firstLine + index);
}
