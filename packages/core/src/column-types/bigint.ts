import type { DataType } from './data-type.ts';
import {
  castToWholeNumber,
  faultInWholeNumber,
  holdsWholeNumbers,
  wholeNumberCursor,
  wholeNumberReader,
} from './whole-number.ts';

export const bigintType: DataType<bigint | number> = {
  duckdb: 'bigint',
  delta: 'long',
  snowflake: 'BIGINT',
  postgres: { type: 'bigint', chosenFor: /^(bigint|oid)$/, fitsIn: holdsWholeNumbers, parsesExactly: true },
  cursor: wholeNumberCursor,
  canonical: (value) => value,
  castFrom: castToWholeNumber('bigint'),
  namesFolders: true,
  raw: { ...wholeNumberReader({ duckdb: 'bigint', bits: 64, rereadFrom: 1e11 }), needsEveryDigit: true },
  faultIn: faultInWholeNumber,
  toPlain: (value) => (Number.isSafeInteger(Number(value)) ? Number(value) : value),
};
