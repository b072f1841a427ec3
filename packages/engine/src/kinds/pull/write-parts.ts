// Writes the partitions that a pull changes: whole, or as a patch where little of a large one has changed.
import { join } from 'node:path';
import {
  GRAINS,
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
import { quarterHourOf, within } from '@starloom/rows';
import type { Changes } from './comparison.ts';
import { type Measures, measurePart } from './measure-part.ts';
import { patchPart, type WrittenPatch } from './patch-part.ts';
import { type PullResources, recordsOf, type Stored, type StoredPart } from './stored-parts.ts';

/** Up to this many partitions, a scan for each costs less than one sort, and needs no memory. */
const MOST_SCANS = 24;

export type WrittenPart = {
  readonly partition: string | null;
  readonly columns: readonly StagedColumn[];
} & (WrittenPatch | { readonly kind: 'whole'; readonly path: string; readonly measures: Measures });

/** The partitions that these rows' own times fall in, each with the condition for its rows. */
async function partitionsOfRows({ db }: PullResources, source: Source, rows: Sql): Promise<Map<string | null, Sql>> {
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

function withMarks(part: StoredPart, index: number, { marked }: Changes): Sql {
  return sql`
    select old.* replace (coalesce(marked._duplicate, old._duplicate) as _duplicate)
    from ${recordsOf(part)} as old left join (from ${marked} where _part = ${index}) as marked using (_file, _line)
    where marked._line is null or marked._duplicate is not null`;
}

interface Writing {
  readonly stored: Stored;
  readonly changes: Changes;
  readonly declared: readonly StagedColumn[];
  /** Partitions to write even if none of their rows changed, or they have none. */
  readonly also: readonly (string | null)[];
  readonly askedAt: Date;
}

export async function wholePart(resources: PullResources, source: Source, path: string, askedAt: Date) {
  const rows = readParquet([path]);
  return { kind: 'whole', path, measures: await measurePart(resources, source, rows, askedAt) } as const;
}

export async function writeParts(
  resources: PullResources,
  source: Source,
  { stored, changes, declared, also, askedAt }: Writing,
): Promise<WrittenPart[]> {
  const { db, directory } = resources;
  const { parts, isRepartitioned } = stored;
  const whole = isRepartitioned ? parts[0] : undefined;
  let loose = whole ? sql`(${withMarks(whole, 0, changes)} union all by name from ${changes.added})` : changes.added;
  const places =
    whole || changes.addedCount > 0 ? await partitionsOfRows(resources, source, loose) : new Map<string | null, Sql>();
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
    const added = sql`from ${loose} where ${place ?? false}`;
    const path = join(directory, `part-${written.length}.parquet`);
    const patch = old && (await patchPart(resources, source, { ...old, changes, added, path, askedAt }));
    if (!patch) {
      const rows = old ? sql`${withMarks(old.part, old.index, changes)} union all by name ${added}` : added;
      await db.run(sql`copy (${rows}) to ${path} (${STAGED_OPTIONS})`);
    }
    const columns = (old?.part ?? whole)?.columns ?? declared;
    written.push({ partition, columns, ...(patch ?? (await wholePart(resources, source, path, askedAt))) });
  }
  return written;
}
