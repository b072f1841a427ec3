import { expect, test } from 'vitest';
import { decodeText } from '../src/common/decode-text.ts';

const TEXT = 'name = “Zoë” €5\nnext\n';

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark and CRLF', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`)],
  ['CR alone', Buffer.from(TEXT.replaceAll('\n', '\r'))],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
])('%s gives the same text', (_name, bytes) => {
  expect(decodeText(bytes, 'a.ts')).toBe(TEXT);
});

test.each([
  ['UTF-16 with no mark', Buffer.from('name', 'utf16le')],
  ['UTF-32', new Uint8Array(Uint32Array.from(`\ufeff${TEXT}`, (letter) => letter.codePointAt(0)).buffer)],
  ['Windows-1252', Buffer.from('name = \x93Zo\xeb\x94 \x805\r\nnext\r\n', 'latin1')],
])('%s is refused', (_name, bytes) => {
  expect(() => decodeText(bytes, 'a.ts')).toThrow('a.ts is not UTF-8 text. Save it as UTF-8.');
});
