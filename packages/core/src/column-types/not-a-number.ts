// NaN is how pandas writes "no value", but also what 0 / 0 gives. A file does not show which, so the run warns.
import type { DataType } from './data-type.ts';
import type { RawValue } from './raw/reader.ts';

const NAN = /^\s*-?(nan|infinity)\s*$/i;

/** It continues "field value …". */
export const NAN_REMARK =
  'was read as null. Where NaN means no value, have the input give null or an empty cell; otherwise mend what computed it.';

export function isNaNInNumbers({ raw, time }: DataType, { text }: RawValue): boolean {
  return raw.mayBeNumber && !time && NAN.test(text);
}
