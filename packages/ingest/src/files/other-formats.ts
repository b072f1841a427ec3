// Formats that cannot be read, which are refused by name.
import { BadFile } from '../raw-record.ts';

const OTHER_FORMATS: readonly (readonly [string, string])[] = [
  ['\xd0\xcf\x11\xe0', 'an .xls workbook, or one with a password'],
  ['BZh9', 'compressed with bzip2'],
  ['\x28\xb5\x2f\xfd', 'compressed twice'],
  ['\xfd7zXZ', 'compressed with xz'],
  ['\x1f\x8b', 'compressed twice'],
  ['version https://git-lfs', 'a Git LFS pointer'],
];

/** A tag must be followed by another, since a CSV header may start `<TICKER>,<DATE>`. */
const MARKUP =
  /^(?:\xef\xbb\xbf|\s)*<(?:\?xml|!doctype|!--|[a-z][\w:.-]*(?:\s+[\w:.-]+=|>[ \r\n]*<[\w:.-]+(?:>[^,;|\t]|\s)))/i;

/** Throws if the file starts as a format does that cannot be read. */
export function refuseOtherFormats(head: Buffer): void {
  const opening = head.toString('latin1', 0, 256);
  const other = MARKUP.test(opening) ? 'XML or HTML' : OTHER_FORMATS.find(([magic]) => opening.startsWith(magic))?.[1];
  if (other)
    throw new BadFile(
      `it is ${other}. Supply the data as JSON, CSV, Parquet or .xlsx: plain, or in gzip, Zstandard or zip.`,
    );
}
