// A source's records without the copies that newer ones replace. Those are marked when they are written, but for copies
// in two partitions that every reader sees together: marking those would make rows stale that have not changed.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import {
  contains,
  type Database,
  GRAINS,
  type KeyedSource,
  keyColumnsOf,
  type Logger,
  listColumns,
  type Manifest,
  parsePeriod,
  plural,
  replacedCopies,
  type Source,
  type Span,
  type Sql,
  sliceGrainOf,
  sql,
  valuesOfPeriod,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { columnList } from './column-sql.ts';
import { DUPLICATE, type LocalFile, scanFiles, scanRecords, type TypedColumn } from './scan.ts';

export type StagedFile = LocalFile & Pick<Manifest, 'partition' | 'slices'>;

interface SourceScan {
  readonly files: readonly StagedFile[];
  readonly inWindow: Sql;
  readonly keepDuplicates: boolean;
}

function holdsOtherPeriods({ slices }: StagedFile, own: Span): boolean {
  return Object.keys(slices).some((period) => {
    const slice = parsePeriod(period);
    return slice === null || !contains(own, slice);
  });
}

/** The files that have rows of the same hour or day as another. */
function sharingPeriods(source: Source, files: readonly StagedFile[]): StagedFile[] {
  // Some files may be sliced more finely than the rest.
  const { periods } = GRAINS[sliceGrainOf(source)];
  const periodsOf = ({ slices }: StagedFile) =>
    new Set(Object.keys(slices).map((slice) => periods.keyAt(parsePeriod(slice)?.startMs ?? 0)));
  const held = files.map((file) => ({ file, own: [...periodsOf(file)] }));
  const holders = new Map<string, number>();
  for (const period of held.flatMap(({ own }) => own)) holders.set(period, (holders.get(period) ?? 0) + 1);
  return held.filter(({ own }) => own.some((period) => (holders.get(period) ?? 0) > 1)).map(({ file }) => file);
}

/**
 * The records that may have a copy in another partition, and their files. When the key includes the time, one of two
 * such copies must lie outside its own partition's period, so only the keys of those few need looking up.
 */
function possibleCopies(source: Source, files: readonly StagedFile[], wanted: Sql) {
  const keys = keyColumnsOf(source);
  const compared = columnList([...new Set([...keys, source.newest ?? []].flat())]);
  const rowsOf = (some: readonly StagedFile[]) =>
    sql`(select ${compared}, _file, _line, _index from ${scanRecords(source, some)} where ${wanted})`;
  const time = source.partitions?.column;
  if (time === undefined || !keys.includes(time)) return { files, rows: rowsOf(files) };

  const sharing = sharingPeriods(source, files);
  // Files with no date have no period, so all of their records are outside it.
  const ownSpan = ({ partition }: StagedFile) => valuesOfPeriod(source, partition) ?? { startMs: 0, endMs: 0 };
  const holders = sharing.filter((file) => holdsOtherPeriods(file, ownSpan(file)));
  if (holders.length === 0) return null;
  const bound = (edge: keyof Span) => sql`${holders.map((file) => ownSpan(file)[edge])}[_index + 1]`;
  const same = keys.map((key) => sql`record.${sql.id(key)} is not distinct from outside.${sql.id(key)}`);
  const rows = sql`
    from ${rowsOf(sharing)} as record
    semi join (
      from ${rowsOf(holders)}
      where epoch_ms(${sql.id(time)}) < ${bound('startMs')} or epoch_ms(${sql.id(time)}) >= ${bound('endMs')}
    ) as outside on ${sql.join(same, ' and ')}`;
  return { files: sharing, rows };
}

/** For a step, whose query may read them many times. So the replaced copies are found once, beforehand. */
export async function readRecords(
  { db, log, directory }: { readonly db: Database; readonly log: Logger; readonly directory: string },
  source: Source,
  { files, inWindow, keepDuplicates }: SourceScan,
): Promise<Sql> {
  const wanted = keepDuplicates ? inWindow : sql`not _duplicate and ${inWindow}`;
  const scan = (some: readonly StagedFile[]) =>
    sql`select * exclude (_duplicate, _index) from ${scanRecords(source, some)} where ${wanted}`;
  const mayRepeat = !keepDuplicates && keyColumnsOf(source).length > 0 && files.length > 1;
  const possible = mayRepeat ? possibleCopies(source, files, wanted) : null;
  if (possible === null) return scan(files);

  // In a file, which a function's process can read too.
  const path = join(directory, `replaced-${randomBytes(4).toString('hex')}.parquet`);
  const copies = replacedCopies({ ...source, columns: listColumns(source.columns) }, sql`_possible`);
  const counts = await db.all(sql`
    copy (with _possible as (${possible.rows}) select _file, _line, _index from ${copies}) to ${path};
    select _index, count(*) as records from ${readParquet([path])} group by _index`);
  if (counts.length === 0) return scan(files);

  const records = counts.reduce((sum, row) => sum + Number(row.records), 0);
  log.info(`Counted once ${plural(records, 'record')} that ${source.name} holds in more than one partition.`);
  const affected = new Set(counts.flatMap((row) => possible.files[Number(row._index)] ?? []));
  const others = files.filter((file) => !affected.has(file));
  const rest = sql`select * from (${scan([...affected])}) anti join ${readParquet([path])} using (_file, _line)`;
  return others.length > 0 ? sql`${scan(others)} union all ${rest}` : rest;
}

/** The rows of any version of a table or a source, but for the copies that are marked. */
export function scanUnmarked(columns: readonly TypedColumn[], files: readonly LocalFile[]): Sql {
  return sql`select * exclude (_duplicate) from (${scanFiles([...columns, DUPLICATE], files, 'any')}) where _duplicate is not true`;
}

/** For a query: any version of a source, as one statement. `columns` include the origin. */
export function scanCurrent(source: KeyedSource, columns: readonly TypedColumn[], files: readonly LocalFile[]): Sql {
  const rows = sql`(${scanUnmarked(columns, files)})`;
  const keys = source.columns.filter(({ name, key }) => key && columns.some((column) => column.name === name));
  if (keys.length === 0 || files.length < 2) return sql`from ${rows}`;
  const newest = columns.find(({ name }) => name === source.newest)?.name;
  return sql`from ${rows} anti join ${replacedCopies({ columns: keys, newest }, rows)} using (_file, _line)`;
}
