// The counts, digests and cursor that the manifest of a pulled partition holds.
import {
  compareText,
  dataType,
  duckdbType,
  listColumns,
  MAX_FOUND_KEYS,
  type Manifest,
  type Slice,
  type Slices,
  type Source,
  type Sql,
  sql,
} from '@starloom/core';
import { type Summary, summarize, summaryOf, versioner } from '@starloom/rows';
import type { PullResources } from './stored-parts.ts';

/** `rows` counts the duplicates too. */
export type Measures = Summary & Pick<Manifest, 'cursor'> & { readonly duplicates: number };

/** `earlierCursor` is that of the partition's other records, if `rows` are only some. */
export async function measurePart(
  { db, pipeline }: PullResources,
  source: Source,
  rows: Sql,
  askedAt: Date,
  earlierCursor: string | null = null,
): Promise<Measures> {
  const slicing = pipeline.slicingOf(source);
  const scanned = await summarize({ db, asset: source, slicing, rows, tallies: [sql`_duplicate`], keys: [] });
  const measures = { ...summaryOf(scanned), duplicates: scanned.tallies[0] ?? 0 };
  const { cursor: column = '' } = source;
  const type = source.columns[column]?.spec.type;
  if (type === undefined) return measures;

  const value = sql.id(column);
  // A record that is dated after the pull began must not move the cursor past those that the pull did not see.
  const isPast = dataType(type).time ? sql`${value} <= ${askedAt}` : sql`true`;
  const [found] = await db.all(
    sql`select greatest(max(${value}), ${earlierCursor}::${duckdbType(type)})::varchar as value from ${rows} where ${isPast}`,
  );
  return { ...measures, cursor: { column, type, value: found?.value === null ? null : String(found?.value) } };
}

/** What measuring the whole partition would give, once `added` has taken the place of `removed`. All have their sums. */
export function measuresAfter(
  { pipeline }: PullResources,
  source: Source,
  before: Manifest,
  removed: Measures,
  added: Measures,
): Measures {
  const versionOf = versioner(listColumns(source.columns));
  function slice(all: Slice | undefined, less: Slice | undefined, more: Slice | undefined): Slice {
    const rows = (all?.rows ?? 0) - (less?.rows ?? 0) + (more?.rows ?? 0);
    const sum = BigInt(all?.sum ?? 0) - BigInt(less?.sum ?? 0) + BigInt(more?.sum ?? 0);
    return { rows, version: versionOf(rows, sum), sum: String(sum) };
  }
  function slices(pick: (from: Summary) => Slices | null | undefined): Slices | null {
    const [all, less, more] = [before, removed, added].map(pick).map((one) => one && new Map(Object.entries(one)));
    if (!all || !less || !more) return null;
    const keys = [...new Set([...all.keys(), ...more.keys()])].sort(compareText);
    const sliced = keys.map((key) => [key, slice(all.get(key), less.get(key), more.get(key))] as const);
    return Object.fromEntries(sliced.filter(([, { rows }]) => rows > 0));
  }

  const duplicates = before.ingest?.duplicates ?? 0;
  const cuts = pipeline.slicingOf(source).slicers.map(({ kind, name }) => {
    const cut = slices((from) => from.cuts?.[name]);
    return [name, kind === 'key' && Object.keys(cut ?? {}).length > MAX_FOUND_KEYS ? null : cut] as const;
  });
  return {
    ...slice({ ...before, rows: before.rows + duplicates }, removed, added),
    slices: slices((from) => from.slices) ?? {},
    hourSlices: slices((from) => from.hourSlices),
    ...(cuts.length > 0 && { cuts: Object.fromEntries(cuts) }),
    ...(added.cursor && { cursor: added.cursor }),
    duplicates: duplicates - removed.duplicates + added.duplicates,
  };
}
