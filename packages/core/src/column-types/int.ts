import type { DataType } from './data-type.ts';
import {
  castToWholeNumber,
  faultInWholeNumber,
  holdsWholeNumbers,
  wholeNumberCursor,
  wholeNumberReader,
} from './whole-number.ts';

export const intType: DataType<number> = {
  duckdb: 'integer',
  delta: 'integer',
  snowflake: 'INTEGER',
  postgres: { type: 'integer', chosenFor: /^(smallint|integer)$/, fitsIn: holdsWholeNumbers, parsesExactly: true },
  cursor: wholeNumberCursor,
  canonical: (value) => value,
  castFrom: castToWholeNumber('integer'),
  namesFolders: true,
  raw: wholeNumberReader({ duckdb: 'integer', bits: 32, rereadFrom: 2 ** 31 - 1 }),
  faultIn: faultInWholeNumber,
};
