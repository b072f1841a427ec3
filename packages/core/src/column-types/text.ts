import { sql } from '../common/sql.ts';
import type { CursorRules, DataType } from './data-type.ts';
import { hasRespelledNumber, withoutSpaces } from './raw/json-parts.ts';
import { isComposite } from './type-name.ts';

export const textCursor: CursorRules = { parse: String, rank: String };

export const textType: DataType<string> = {
  duckdb: 'varchar',
  delta: 'string',
  snowflake: 'VARCHAR',
  postgres: { type: 'text', fitsIn: (existing) => /^(character varying\(\d+\)|uuid)$/.test(existing) },
  cursor: textCursor,
  canonical: (value) => value,
  castFrom: (value, type) => (isComposite(type) ? { value: sql`to_json(${value})::varchar` } : null),
  isText: true,
  namesFolders: true,
  raw: {
    fromText: ({ raw }) => ({ value: raw }),
    parse({ kind, text }) {
      if (kind === 'string') return JSON.stringify(text);
      // Otherwise DuckDB spells the value, so that it is the same text as on the fast path.
      return hasRespelledNumber(text) ? JSON.stringify(withoutSpaces(text)) : text;
    },
    mayBeNumber: false,
  },
};
