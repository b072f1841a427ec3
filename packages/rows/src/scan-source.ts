import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import {
  contains,
  type Database,
  GRAINS,
  keyColumnsOf,
  type Logger,
  type Manifest,
  newestFirst,
  parsePeriod,
  plural,
  type Source,
  type Span,
  type Sql,
  sliceGrainOf,
  sql,
  valuesOfPeriod,
  withFileRank,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { columnList } from './column-sql.ts';
import { type LocalFile, scanRecords } from './scan.ts';

export type StagedFile = LocalFile & Pick<Manifest, 'partition' | 'slices'>;

interface SourceScan {
  readonly files: readonly StagedFile[];
  readonly inWindow: Sql;
  readonly keepDuplicates: boolean;
}

function holdsStrays({ slices }: StagedFile, own: Span): boolean {
  return Object.keys(slices).some((period) => {
    const slice = parsePeriod(period);
    return slice === null || !contains(own, slice);
  });
}

/** The files that have rows of the same hour or day as another. */
function sharingPeriods(source: Source, files: readonly StagedFile[]): StagedFile[] {
  // Some files of a lake that was upgraded from format 1 are sliced more finely than the rest.
  const { periods } = GRAINS[sliceGrainOf(source)];
  const periodsOf = ({ slices }: StagedFile) =>
    new Set(Object.keys(slices).map((slice) => periods.keyAt(parsePeriod(slice)?.startMs ?? 0)));
  const held = files.map((file) => ({ file, own: [...periodsOf(file)] }));
  const holders = new Map<string, number>();
  for (const period of held.flatMap(({ own }) => own)) holders.set(period, (holders.get(period) ?? 0) + 1);
  return held.filter(({ own }) => own.some((period) => (holders.get(period) ?? 0) > 1)).map(({ file }) => file);
}

/**
 * The records that may have a copy in another partition. When the key includes the time, one of two such copies must
 * lie outside its own partition's period, so only those few strays need looking up.
 */
function suspects(
  source: Source,
  files: readonly StagedFile[],
  live: Sql,
): { files: readonly StagedFile[]; rows: Sql } {
  const keys = keyColumnsOf(source);
  // An archived record may be older than its key, and is then no copy of any other.
  const hasKey = keys.filter((key) => source.columns[key]?.spec.notNull).map((key) => sql`${sql.id(key)} is not null`);
  const compared = columnList([...new Set([...keys, source.newest ?? []].flat())]);
  const rowsOf = (some: readonly StagedFile[]) =>
    sql`select ${compared}, _file, _line, _index from ${scanRecords(source, some)} where ${sql.join([live, ...hasKey], ' and ')}`;
  const time = source.partitions?.column;
  if (time === undefined || !keys.includes(time)) return { files, rows: rowsOf(files) };

  const sharing = sharingPeriods(source, files);
  // Files with no date have no period, so all of their records are strays.
  const ownSpan = ({ partition }: StagedFile) => valuesOfPeriod(source, partition) ?? { startMs: 0, endMs: 0 };
  const holders = sharing.filter((file) => holdsStrays(file, ownSpan(file)));
  const spans = holders.map(ownSpan);
  const bound = (edge: 'startMs' | 'endMs') => sql`${spans.map((span) => span[edge])}[_index + 1]`;
  const same = keys.map((key) => sql`record.${sql.id(key)} is not distinct from stray.${sql.id(key)}`);
  return {
    files: holders.length > 0 ? sharing : [],
    rows: sql`
      select * from (${rowsOf(sharing)}) as record
      semi join (
        select * from (${rowsOf(holders)})
        where epoch_ms(${sql.id(time)}) < ${bound('startMs')} or epoch_ms(${sql.id(time)}) >= ${bound('endMs')}
      ) as stray on ${sql.join(same, ' and ')}`,
  };
}

/** A source's records. Staging marked the duplicates within each partition; those across partitions are dropped here. */
export async function scanSource(
  { db, log, directory }: { readonly db: Database; readonly log: Logger; readonly directory: string },
  source: Source,
  { files, inWindow, keepDuplicates }: SourceScan,
): Promise<Sql> {
  const live = keepDuplicates ? inWindow : sql`not _duplicate and ${inWindow}`;
  const columns = columnList([...Object.keys(source.columns), '_file', '_line']);
  const scan = (some: readonly StagedFile[]) => sql`select ${columns} from ${scanRecords(source, some)} where ${live}`;
  const keys = keyColumnsOf(source);
  const doubtful = keepDuplicates || keys.length === 0 || files.length < 2 ? null : suspects(source, files, live);
  if (!doubtful?.files.length) return scan(files);

  const name = `replaced_${randomBytes(4).toString('hex')}`;
  const replaced = sql.id(name);
  const counts = await db.all(sql`
    create temp table ${replaced} as
      with _doubtful as (${doubtful.rows})
      select _file, _line, _index from ${withFileRank(sql`_doubtful`)}
      qualify row_number() over (partition by ${columnList(keys)} order by ${newestFirst(source.newest)}) > 1;
    select _index, count(*) as records from ${replaced} group by _index`);
  if (counts.length === 0) return scan(files);

  const records = counts.reduce((sum, row) => sum + Number(row.records), 0);
  log.info(`Counted once ${plural(records, 'record')} that ${source.name} holds in more than one partition.`);
  // In a file, which a function's process can read too.
  const path = join(directory, `${name}.parquet`);
  await db.run(sql`copy (select _file, _line from ${replaced}) to ${path}`);
  const affected = new Set(counts.flatMap((row) => doubtful.files[Number(row._index)] ?? []));
  const others = files.filter((file) => !affected.has(file));
  const thinned = sql`select * from (${scan([...affected])}) anti join ${readParquet([path])} using (_file, _line)`;
  return others.length > 0 ? sql`${scan(others)} union all ${thinned}` : thinned;
}
