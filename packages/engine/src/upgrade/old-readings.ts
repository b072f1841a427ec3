import { differsFromTextOrder, type LogEntry, type Manifest, type Source } from '@starloom/core';
import { isReadOtherwise, READER_VERSION, tellsOfGuess } from '@starloom/ingest';
import type { Workspace } from '../common/workspace.ts';

const isOld = ({ readerVersion = 0, restoredTo }: Manifest) => readerVersion < READER_VERSION && restoredTo === null;

/** A partition has the rows of earlier runs too, unless its latest one read all its files. */
function isAbout({ partition, runId, ingest }: Manifest, warning: LogEntry): boolean {
  return warning.partition === partition && (warning.runId === runId || ingest?.filesRead !== ingest?.files);
}

/** Why a partition that an earlier release staged must be staged again, if it must. `manifests` are all the source's. */
export async function outdatedReadings(
  { catalog }: Workspace,
  source: Source,
  manifests: readonly Manifest[],
): Promise<(staged: Manifest) => string | null> {
  // Those releases kept a source's warnings only in the run's log.
  const warnings = manifests.some(isOld) ? await catalog.logs.warningsOf(source.name) : [];
  const guesses = warnings.filter(({ message }) => tellsOfGuess(message));
  let isReordered: boolean | undefined;
  return (staged) => {
    if (!isOld(staged)) return null;
    if (guesses.some((guess) => isAbout(staged, guess))) return 'an earlier release read it by a guess';
    if (staged.readerVersion !== undefined) return null;
    if (isReadOtherwise(source, staged)) return 'Hive folders and nested fields are now read';
    if (!staged.ingest?.duplicates) return null;
    isReordered ??= differsFromTextOrder(manifests.flatMap(({ rawFiles = [] }) => rawFiles.map(({ path }) => path)));
    return isReordered ? 'the copies of a key are now ordered by the numbers in their paths' : null;
  };
}
