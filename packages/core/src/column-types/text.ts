import { sql } from '../sql.ts';
import type { DataType } from './data-type.ts';
import { isComposite } from './type-name.ts';

export const textType: DataType<string> = {
  duckdb: 'varchar',
  delta: 'string',
  snowflake: 'VARCHAR',
  canonical: (value) => value,
  castFrom: (value, type) => (isComposite(type) ? { value: sql`to_json(${value})::varchar` } : null),
  isText: true,
  namesFolders: true,
  raw: {
    fromText: ({ raw }) => ({ value: raw }),
    // DuckDB spells a number or a nested value, so that it is the same text as on the fast path.
    parse: ({ kind, text }) => (kind === 'string' ? JSON.stringify(text) : text),
    mayBeNumber: false,
  },
};
