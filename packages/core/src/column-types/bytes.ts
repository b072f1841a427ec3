import { sql } from '../common/sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { isUnread, type RawReader, whenMatches } from './raw/reader.ts';
import { isTextual } from './type-name.ts';

const MARKED_HEX = /^\\x([\da-f]*)$/i;
const HEX = /^(?:0x)?([\da-f]*)$/i;
const BASE64 = /^[\w+/-]*={0,2}$/;

const NOT_BYTES = new BadValue('is neither hex nor base64');
const AMBIGUOUS = new BadValue(
  'is ambiguous: it may be hex or base64',
  "Say which, with .format('hex') or .format('base64').",
);

/** The text that DuckDB casts to these bytes. */
const escaped = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex').replace(/../g, '\\x$&');

function decode(text: string, format: string | undefined): Uint8Array | BadValue {
  const marked = MARKED_HEX.exec(text)?.[1];
  const digits = marked ?? (format === 'base64' ? undefined : HEX.exec(text)?.[1]);
  const isBase64 = format !== 'hex' && BASE64.test(text) && text.replace(/=+$/, '').length % 4 !== 1;
  if (digits === undefined || digits.length % 2 === 1) return isBase64 ? Buffer.from(text, 'base64') : NOT_BYTES;
  return isBase64 ? AMBIGUOUS : Buffer.from(digits, 'hex');
}

function bytesReader({ format }: { readonly format?: string | undefined }): RawReader {
  return {
    fromText: (cell) => ({
      value: sql`case ${whenMatches(cell, String.raw`\\x([0-9a-fA-F]{2})*`, sql`unhex(${cell.raw}[3:])`)} end`,
      needsReread: isUnread(cell),
    }),
    parse({ text }) {
      if (text.trim() === '') return null;
      const bytes = decode(text.trim(), format);
      return bytes instanceof BadValue ? bytes : JSON.stringify(escaped(bytes));
    },
    parsed: { duckdb: 'varchar', read: (text) => sql`${text}::blob` },
    mayBeNumber: false,
  };
}

export const bytesType: DataType<Uint8Array> = {
  duckdb: 'blob',
  given: 'varchar',
  delta: 'binary',
  snowflake: 'BINARY',
  postgres: { type: 'bytea', chosenFor: /^bytea$/, toText: (value) => sql`('\x' || hex(${value}))` },
  canonical: (value) => value,
  // A plain cast takes only ASCII, and reads a backslash as an escape.
  castFrom: (value, type) => (isTextual(type) ? { value: sql`encode(${value}::varchar)` } : null),
  namesFolders: false,
  raw: bytesReader({}),
  rawWith: bytesReader,
  formats: ['hex', 'base64'],
  faultIn: (value) => (value instanceof Uint8Array ? null : 'which holds a Uint8Array or a Buffer'),
  toGiven: escaped,
  toPlain: (value) => new Uint8Array(value),
};
