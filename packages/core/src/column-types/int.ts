import type { DataType } from './data-type.ts';
import { faultInWholeNumber, wholeNumberReader } from './whole-number.ts';

export const intType: DataType<number> = {
  duckdb: 'integer',
  delta: 'integer',
  snowflake: 'INTEGER',
  canonical: (value) => value,
  namesFolders: true,
  raw: wholeNumberReader({ duckdb: 'integer', bits: 32, doubtedFrom: 2 ** 31 - 1 }),
  faultIn: faultInWholeNumber,
};
