import { rejectLimitsOf, type Source } from '@starloom/core';

export const MIB = 1024 * 1024;

export const MAX_RECORD_BYTES = 16 * MIB;
export const RECORD_TOO_LARGE = 'the record is larger than the limit of 16 MiB';

export const MAX_DEPTH = 64;
export const NESTED_TOO_DEEPLY = `the record is nested deeper than the limit of ${MAX_DEPTH} levels`;

/** Real logs shrink about tenfold; gzip can reach a thousandfold. */
export const MAX_UNPACK_RATIO = 200;
export const ALWAYS_UNPACKED_BYTES = 64 * MIB;

/** A reject keeps this much of its text. */
export const MAX_REJECT_BYTES = 64 * 1024;

/** A large file is read a window at a time. Any record that starts in a window's first half ends inside it. */
export const WINDOW_BYTES = 2 * MAX_RECORD_BYTES;

/** Up to this size, a statement of its own costs a file more than its rows do. */
export const SMALL_FILE_BYTES = 256 * 1024;

/** The most rows that JavaScript holds at once. */
export const BATCH_ROWS = 20_000;

/** A file is given up once this many of its records, and most of those read, have been rejected. */
export const GIVE_UP_AFTER_REJECTS = 100_000;

export function isTooMany(source: Source, unreadable: number, records: number): boolean {
  const limits = rejectLimitsOf(source);
  return unreadable > limits.records && unreadable * 100 > records * limits.percent;
}
