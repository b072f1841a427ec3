// Writes the partitions that a pull changes. Each stays one file, however many pulls have added to it.
import { join } from 'node:path';
import {
  dataType,
  GRAINS,
  type Manifest,
  type Source,
  type Sql,
  type StagedColumn,
  schemeOf,
  sql,
  UNDATED,
  valuesOfPeriod,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { STAGED_OPTIONS } from '@starloom/ingest';
import { within } from '../tables/column-sql.ts';
import { quarterHourOf } from '../tables/count-rows.ts';
import type { Changes } from './compare-records.ts';
import type { PullBench, Stored, StoredPart } from './stored-parts.ts';

/** Up to this many partitions, a scan for each costs less than one sort, and needs no memory. */
const MOST_SCANS = 24;

export interface WrittenPart {
  readonly partition: string | null;
  readonly path: string;
  readonly columns: readonly StagedColumn[];
}

/** The partitions that these rows' own times fall in, each with the condition for its rows. */
async function partitionsOfRows({ db }: PullBench, source: Source, rows: Sql): Promise<Map<string | null, Sql>> {
  const { partitions } = source;
  const { periods } = schemeOf(partitions);
  if (!partitions || !periods) return new Map([[null, sql`true`]]);
  const time = sql.id(partitions.column);
  const { keyAt } =
    source.columns[partitions.column]?.spec.type === 'date' ? GRAINS[partitions.grain].periods : periods;
  const times = await db.all(sql`select distinct ${quarterHourOf(sql`${time}::timestamp`)} as time from ${rows}`);
  const keys = times.map((row) => (row.time === null ? UNDATED : keyAt(Number(row.time))));
  const spans = [...new Set(keys)].map((key) => [key, valuesOfPeriod(source, key)] as const);
  // A time that no key can name, such as one past the year 9999, goes with those that have none.
  const dated = spans.flatMap(([key, span]) => (span ? [[key, within(time, span)] as const] : []));
  const rest = sql`(${sql.join([false, ...dated.map(([, condition]) => condition)], ' or ')}) is not true`;
  return new Map([...dated, ...(dated.length < spans.length ? [[UNDATED, rest] as const] : [])]);
}

function withMarks({ path }: StoredPart, part: number, { marked }: Changes): Sql {
  return sql`
    select old.* replace (coalesce(marked._duplicate, old._duplicate) as _duplicate)
    from ${readParquet([path])} as old left join (from ${marked} where _part = ${part}) as marked using (_file, _line)
    where marked._line is null or marked._duplicate is not null`;
}

interface Writing {
  readonly stored: Stored;
  readonly changes: Changes;
  readonly declared: readonly StagedColumn[];
  /** Partitions to write even if none of their rows changed, or they have none. */
  readonly also: readonly (string | null)[];
}

export async function writeParts(
  bench: PullBench,
  source: Source,
  { stored, changes, declared, also }: Writing,
): Promise<WrittenPart[]> {
  const { db, directory } = bench;
  const { parts, isRepartitioned } = stored;
  const whole = isRepartitioned ? parts[0] : undefined;
  let loose = whole ? sql`(${withMarks(whole, 0, changes)} union all by name from ${changes.added})` : changes.added;
  const places =
    whole || changes.addedCount > 0 ? await partitionsOfRows(bench, source, loose) : new Map<string | null, Sql>();
  if (places.size > MOST_SCANS) {
    // In order of time, so that each partition reads only its own part of the file.
    const sorted = join(directory, 'sorted.parquet');
    await db.run(
      sql`copy (from ${loose} order by ${sql.id(source.partitions?.column ?? '')}) to ${sorted} (${STAGED_OPTIONS})`,
    );
    loose = readParquet([sorted]);
  }

  const held = new Map((whole ? [] : parts).map((part, index) => [part.manifest.partition, { part, index }]));
  const changed = [...held].filter(([, { part, index }]) => part.isRewritten || changes.markedParts.has(index));
  const written: WrittenPart[] = [];
  for (const partition of new Set([...places.keys(), ...changed.map(([key]) => key), ...also])) {
    const [old, place] = [held.get(partition), places.get(partition)];
    const rows = [old && withMarks(old.part, old.index, changes), sql`from ${loose} where ${place ?? false}`];
    const path = join(directory, `part-${written.length}.parquet`);
    await db.run(
      sql`copy (${sql.join(
        rows.filter((one) => !!one),
        ' union all by name ',
      )}) to ${path} (${STAGED_OPTIONS})`,
    );
    written.push({ partition, path, columns: (old?.part ?? whole)?.columns ?? declared });
  }
  return written;
}

/** The highest cursor in a file, and how many of its records are replaced copies. */
export async function measurePart(
  { db }: PullBench,
  source: Source,
  path: string,
): Promise<Pick<Manifest, 'cursor'> & { duplicates: number }> {
  const { cursor: column } = source;
  const type = source.columns[column ?? '']?.spec.type;
  const value = column === undefined ? sql`null` : sql.id(column);
  // A record that is dated in the future must not move the cursor past those that are still to come.
  const isPast = type && dataType(type).time ? sql`${value} <= ${new Date()}` : sql`true`;
  const [found] = await db.all(
    sql`select (max(${value}) filter (${isPast}))::varchar as value, count(*) filter (_duplicate) as duplicates from ${readParquet([path])}`,
  );
  const cursor = column !== undefined &&
    type && { column, type, value: found?.value === null ? null : String(found?.value) };
  return { duplicates: Number(found?.duplicates), ...(cursor && { cursor }) };
}
