import { sql } from '../common/sql.ts';
import { bigintType } from './bigint.ts';
import type { DataType } from './data-type.ts';
import { decimalType, MAX_PRECISION } from './decimal.ts';
import { castToWholeNumber } from './whole-number.ts';

const stored = decimalType(MAX_PRECISION, 0);

/**
 * What a `sum` of integers is. No column is declared so. Parquet has no such type and takes it as a decimal, but it is read
 * back as an integer, since `//` and the like mean something else for a decimal.
 */
export const hugeintType: DataType<bigint | number> = {
  duckdb: 'hugeint',
  delta: stored.delta,
  snowflake: stored.snowflake,
  postgres: stored.postgres,
  published: {
    duckdb: stored.duckdb,
    read: (value) => sql`cast(${value} as hugeint)`,
    write: (value) => sql`cast(${value} as ${sql.raw(stored.duckdb)})`,
  },
  canonical: stored.canonical,
  castFrom: castToWholeNumber('hugeint'),
  namesFolders: false,
  raw: stored.raw,
  toGiven: String,
  toPlain: (value) => bigintType.toPlain?.(value) ?? value,
};
