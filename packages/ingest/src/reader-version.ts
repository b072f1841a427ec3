// What an earlier release staged is kept as it is, unless its manifest shows that the rows would now come out otherwise.
import type { Manifest, Source } from '@starloom/core';
import { Fields } from './fields.ts';

export const READER_VERSION = 1;

/** Whether a column that was read as null now has its value from a Hive folder, or from inside another field. */
export function isReadOtherwise(source: Source, { ingest, rawFiles }: Manifest): boolean {
  if (!ingest?.missingFields.length) return false;
  const fields = new Fields(source);
  const missing = new Set(fields.absentFrom(ingest.fields));
  const inFolders = rawFiles
    .flatMap(({ path }) => fields.inFolders(path))
    .flatMap(({ name }) => fields.columnsOf(name));
  return inFolders.some((column) => missing.has(column)) || ingest.fields.some((name) => fields.isParent(name));
}
