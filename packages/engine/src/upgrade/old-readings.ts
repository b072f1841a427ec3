// What an earlier release staged is kept as it is, unless its manifest or its log shows that the rows would now come out otherwise.
import { type LogEntry, livePath, type Manifest, type Source, uncompressedPath } from '@starloom/core';
import { Fields, READER_VERSION } from '@starloom/ingest';
import type { Workspace } from '../common/workspace.ts';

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

const isOld = ({ kind, readerVersion = 0, restoredTo, unfinished }: Manifest) =>
  kind === 'files' && readerVersion < READER_VERSION && restoredTo === null && unfinished === null;

/** A partition has the rows of earlier runs too, unless its latest one read all its files. */
function isAbout({ partition, runId, ingest }: Manifest, warning: LogEntry): boolean {
  return warning.partition === partition && (warning.runId === runId || ingest?.filesRead !== ingest?.files);
}

/** Whether a column that was read as null now has its value from a Hive folder, or from inside another field. */
function isReadOtherwise(source: Source, { ingest, rawFiles = [] }: Manifest): boolean {
  if (!ingest?.missingFields.length) return false;
  const fields = new Fields(source);
  const missing = new Set(fields.absentFrom(ingest.fields));
  const inFolders = rawFiles
    .flatMap(({ path }) => fields.inFolders(path))
    .flatMap(({ name }) => fields.columnsOf(name));
  return inFolders.some((column) => missing.has(column)) || ingest.fields.some((name) => fields.isParent(name));
}

/** Whether these files may now be in another order than their text has, which 0.1.0 went by. */
function differsFromTextOrder(paths: readonly string[]): boolean {
  const plain = paths.toSorted().map(uncompressedPath);
  const padded = plain.map((path) => path.replace(/\d+/g, (digits) => digits.padStart(24, '0')));
  return (
    plain.some((path) => livePath(path) !== path) || padded.some((path, index) => path < (padded[index - 1] ?? ''))
  );
}

export async function markOldReadings(
  { catalog }: Workspace,
  source: Source,
  manifests: readonly Manifest[],
): Promise<readonly Manifest[]> {
  if (source.pull || !manifests.some(isOld)) return manifests;
  // Those releases kept a source's warnings only in the run's log.
  const warnings = await catalog.logs.warningsOf(source.name);
  const guesses = warnings.filter(({ message }) => GUESSES.some((guess) => guess.test(message)));
  let isReordered: boolean | undefined;
  function faultOf(staged: Manifest): string | null {
    if (guesses.some((guess) => isAbout(staged, guess))) return 'an earlier release read it by a guess';
    if (staged.readerVersion !== undefined) return null;
    if (isReadOtherwise(source, staged)) return 'Hive folders and nested fields are now read';
    if (!staged.ingest?.duplicates) return null;
    isReordered ??= differsFromTextOrder(manifests.flatMap(({ rawFiles = [] }) => rawFiles.map(({ path }) => path)));
    return isReordered ? 'the copies of a key are now ordered by the numbers in their paths' : null;
  }
  return manifests.map((manifest) => {
    const unfinished = isOld(manifest) && faultOf(manifest);
    return unfinished ? { ...manifest, unfinished } : manifest;
  });
}
