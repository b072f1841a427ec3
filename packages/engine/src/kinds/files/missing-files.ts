// What a step says of the staged files that a source no longer reads, and when it stops rather than guess.
import { posix } from 'node:path';
import {
  firstAndMore,
  groupBy,
  inGroups,
  type Logger,
  PRUNED,
  partitionOfPath,
  type RawFile,
  type Source,
  StarloomError,
  UNDATED,
} from '@starloom/core';

const folderOf = ({ path }: RawFile) => posix.dirname(path);
const nameOf = ({ path }: RawFile) => posix.basename(path);
const hasDate = (path: string) => partitionOfPath(path, 'month') !== UNDATED;
const some = (files: readonly RawFile[]) => firstAndMore(files[0]?.path ?? '', files.length);

/** As Spark, Hive, Trino, Arrow and DuckDB name the files of one job. */
const JOB_FILE = /^part[-_]|^data_\d|^\d{6}_\d|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{32}/i;

const PATHS_A_LINE = 20;

export function logPruned(log: Logger, paths: readonly string[]): void {
  for (const some of inGroups(paths, PATHS_A_LINE)) log.warn(`${PRUNED}the rows of ${some.join(', ')}.`);
}

export function logDropped(log: Logger, dropped: readonly RawFile[]): void {
  if (dropped.length > 0) log.info(`Dropped the rows of ${some(dropped)}, which the source no longer reads.`);
}

function choice({ name }: Source): string {
  return `If the earlier rows should go, run once with --prune, or give ${name} missingFiles: 'drop'. If they should stay, give it missingFiles: 'keep'.`;
}

function stop(source: Source, files: readonly RawFile[], fault: string): never {
  throw new StarloomError('data', `${fault} ${choice(source)}`, { file: files[0]?.path });
}

export function stopForRepeats(source: Source, files: readonly RawFile[]): never {
  stop(
    source,
    files,
    `New files repeat the rows of ${some(files)}, which left the input. With no key they would count twice.`,
  );
}

export function stopForReplaced(source: Source, files: readonly RawFile[]): never {
  stop(
    source,
    files,
    `Another file seems to have taken the name of ${some(files)}, whose earlier rows are in no file now.`,
  );
}

/** Whether the new files' names carry on from the old ones, by a later number or date. */
function carriesOn(left: readonly RawFile[], added: readonly RawFile[]): boolean {
  const shapeOf = (file: RawFile) => nameOf(file).replace(/\..*/, '').replace(/\d+/g, '0');
  const before = groupBy(left, shapeOf);
  const order = new Intl.Collator('en', { numeric: true });
  return added.every((file) => {
    const alike = before.get(shapeOf(file));
    return !JOB_FILE.test(nameOf(file)) && alike?.every((other) => order.compare(nameOf(other), nameOf(file)) < 0);
  });
}

/**
 * Looks for a folder whose files have all left as new ones came. That is how a job overwrites its output, and also how an
 * inbox is emptied, or a late file joins an archived day. It stops for files with a job's names, and for a partition's
 * folder whose rows come again. It gives the files that left the other such folders.
 */
export async function checkOverwritten(
  source: Source,
  files: Readonly<Record<'left' | 'added' | 'lasting', readonly RawFile[]>>,
  findRepeated: () => Promise<ReadonlySet<RawFile>>,
): Promise<RawFile[]> {
  const lasting = new Set(files.lasting.map(folderOf));
  const addedTo = groupBy(files.added, folderOf);
  const replaced = [...groupBy(files.left, folderOf)].flatMap(([folder, left]) => {
    const added = addedTo.get(folder);
    return added && !lasting.has(folder) && !carriesOn(left, added) ? [{ folder, left, added }] : [];
  });
  const repeated = replaced.length > 0 ? await findRepeated() : new Set();
  for (const { folder, left, added } of replaced) {
    const isPartition = folder.includes('=') || hasDate(`${folder}/`);
    if (added.every((file) => JOB_FILE.test(nameOf(file))) || (isPartition && left.some((file) => repeated.has(file))))
      stop(source, left, `New files have taken the place of all that ${folder} had: ${some(left)}.`);
  }
  return replaced.flatMap(({ left }) => left);
}

export function stopForNewEdition(source: Source, files: readonly RawFile[]): never {
  stop(source, files, `New files have taken the place of ${some(files)}, and some of the same records are in both.`);
}

export function logArchived(log: Logger, source: Source, files: readonly RawFile[]): void {
  log.warn(`Files with other records have come as ${some(files)} left, whose rows stay as archived. ${choice(source)}`);
}
