// What a step says of the staged files that a source no longer reads.
import { posix } from 'node:path';
import { firstAndMore, type Logger, type RawDiff, type RawFile, type Source } from '@starloom/core';

const folderOf = ({ path }: RawFile) => posix.dirname(path);

export function logDropped(log: Logger, dropped: readonly RawFile[]): void {
  if (dropped[0])
    log.info(`Dropped the rows of ${firstAndMore(dropped[0].path, dropped.length)}, which the source no longer reads.`);
}

/** A job that overwrites a folder under new file names would otherwise double its rows in silence. */
export function warnIfOverwritten(log: Logger, source: Source, { added, changed, unchanged, archived }: RawDiff): void {
  if (source.missingFiles !== undefined || archived.length === 0) return;
  const lasting = new Set([...changed, ...unchanged].map(folderOf));
  const refilled = new Set(added.map(folderOf).filter((folder) => !lasting.has(folder)));
  const replaced = archived.filter((file) => refilled.has(folderOf(file)));
  if (!replaced[0]) return;
  log.warn(
    `New files have taken the place of ${firstAndMore(replaced[0].path, replaced.length)}, whose rows stay beside theirs. If they replace those rows, give ${source.name} missingFiles: 'drop'. If they add to them, give it missingFiles: 'keep'.`,
  );
}
