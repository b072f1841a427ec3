// What an earlier release staged is kept as it is, unless its manifest or its log shows that the rows would now come out otherwise.
import type { Manifest, Source } from '@starloom/core';
import { Fields } from './fields.ts';

export const READER_VERSION = 2;

/** From the warnings with which releases up to 0.2.0 published rows that may be wrong, or left out ones that can be read. */
const GUESSES = [
  /was read as Windows-1252/,
  /runs over lines which look like rows|has a backslash before a quote|\\N was read as text/,
  /names the fields in another order|the lines above its header/,
  /its array is never closed|its records seem to be inside/,
  /could also be a calendar time|counts since 1970 of different sizes|where the clocks changed/,
  /only the sheet .* was read|of merged cells|it was not read, since no sheet|which were rounded to about/,
  /^Rejected .*(?:"[^"]*[\p{Sc}()-][^"]*" is not a number|is ambiguous|has more than the \d+ decimal places)/u,
];

export function tellsOfGuess(warning: string): boolean {
  return GUESSES.some((guess) => guess.test(warning));
}

/** Whether a column that was read as null now has its value from a Hive folder, or from inside another field. */
export function isReadOtherwise(source: Source, { ingest, rawFiles = [] }: Manifest): boolean {
  if (!ingest?.missingFields.length) return false;
  const fields = new Fields(source);
  const missing = new Set(fields.absentFrom(ingest.fields));
  const inFolders = rawFiles
    .flatMap(({ path }) => fields.inFolders(path))
    .flatMap(({ name }) => fields.columnsOf(name));
  return inFolders.some((column) => missing.has(column)) || ingest.fields.some((name) => fields.isParent(name));
}
