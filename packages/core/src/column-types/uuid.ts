import { sql } from '../common/sql.ts';
import { type DataType, publishedAsText } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { isUnread, presentText, whenMatches } from './raw/reader.ts';
import { textCursor } from './text.ts';

const PLAIN = '[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}';
const WRITTEN = new RegExp(String.raw`^(?:(${PLAIN}|[\da-f]{32})|\{(${PLAIN})\})$`, 'i');

export const uuidType: DataType<string> = {
  ...publishedAsText('uuid'),
  snowflake: 'VARCHAR',
  postgres: { type: 'uuid', chosenFor: /^uuid$/, parsesExactly: true },
  cursor: textCursor,
  namesFolders: false,
  raw: {
    fromText: (cell) => ({
      value: sql`case ${whenMatches(cell, PLAIN, sql`try_cast(${cell.raw} as uuid)`)} end`,
      needsReread: isUnread(cell),
    }),
    parse(value) {
      const text = presentText(value);
      return text && (WRITTEN.test(text) ? `"${text.replace(/[{}]/g, '')}"` : new BadValue('is not a UUID'));
    },
    mayBeNumber: false,
  },
  faultIn: (value) => (typeof value === 'string' && WRITTEN.test(value) ? null : 'which holds UUIDs'),
};
