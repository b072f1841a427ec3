import { sql } from '../common/sql.ts';
import type { DataType } from './data-type.ts';
import { BadValue } from './raw/bad-value.ts';
import { isUnread, presentText } from './raw/reader.ts';
import { isNamed } from './type-name.ts';

const TRUE = /^(?:true|t|yes|y|1|1\.0)$/i;
const FALSE = /^(?:false|f|no|n|0|0\.0)$/i;

export const booleanType: DataType<boolean> = {
  duckdb: 'boolean',
  delta: 'boolean',
  snowflake: 'BOOLEAN',
  postgres: { type: 'boolean', chosenFor: /^boolean$/, parsesExactly: true },
  canonical: (value) => value,
  castFrom: (value, type) =>
    type.kind === 'decimal' || isNamed(type, /int|double|float/)
      ? { value: sql`cast(${value} as boolean)`, loses: sql`${value} not in (0, 1)` }
      : null,
  namesFolders: true,
  raw: {
    fromText: (cell) => ({
      value: sql`case lower(${cell.raw}) when 'true' then true when 'false' then false when 't' then true when 'f' then false end`,
      needsReread: isUnread(cell),
    }),
    parse(value) {
      const text = presentText(value);
      if (text === null) return null;
      if (TRUE.test(text)) return 'true';
      return FALSE.test(text) ? 'false' : new BadValue('is neither true nor false');
    },
    mayBeNumber: false,
  },
};
