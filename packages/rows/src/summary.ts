import {
  compareText,
  type Database,
  digest,
  foundKeyOf,
  GRAINS,
  groupBy,
  isPulled,
  listColumns,
  MAX_FOUND_KEYS,
  MAX_KEY_BYTES,
  type Manifest,
  type Periods,
  type Readable,
  type Row,
  type Slice,
  type Slices,
  type Slicing,
  type Sql,
  sliceGrainOf,
  sql,
} from '@starloom/core';
import { type CountRequest, countRows, timeColumnOf, totalsOf } from './count-rows.ts';
import { type LocalFile, scanRecords, scanTable, type TypedColumn } from './scan.ts';

export type Summary = Pick<
  Manifest,
  'rows' | 'version' | 'sum' | 'slices' | 'hourSlices' | 'cuts' | 'untimed' | 'timeRange'
>;

export interface Scanned extends Summary {
  /** How many rows meet each of the conditions. */
  readonly tallies: readonly number[];
  /** For each list of columns, true if no two rows have the same values there. False only says that they may. */
  readonly distinct: readonly boolean[];
}

/** Digests rows by their count, their `contentSum` and the columns that they have. */
export function versioner(columns: readonly TypedColumn[]): (rows: number, sum: bigint) => string {
  const shape = digest(columns.map(({ name, type }) => [name, type]));
  return (rows, sum) => digest([shape, rows, String(sum)]);
}

export async function findUntimed(db: Database, rows: Sql, time: Sql): Promise<Pick<Manifest, 'untimed'>> {
  const [found] = await db.all(sql`
    select count(*) as rows, min(_file) as file, arg_min(_line, (_file, _line)) as line
    from ${rows} where ${time} is null and not _duplicate`);
  return { untimed: { rows: Number(found?.rows), example: `record ${found?.line} of ${found?.file}` } };
}

function timeRangeIn(groups: readonly Row[]): NonNullable<Manifest['timeRange']> {
  return {
    firstMs: groups.reduce((least, { _first }) => Math.min(least, Number(_first)), Infinity),
    lastMs: groups.reduce((most, { _last }) => Math.max(most, Number(_last)), -Infinity),
  };
}

/**
 * Counts and digests a partition's rows, as a whole and by period in one scan, and by key in one more for each column.
 * `counted` is that first scan, if `countTogether` has made it.
 */
export async function summarize(request: CountRequest, counted?: Row[]): Promise<Scanned> {
  const { db, rows, asset, slicing, tallies, keys } = request;
  const columns = listColumns(asset.columns);
  const [time, totals] = [timeColumnOf(asset), totalsOf(asset)];
  const groups = counted ?? (await countRows(request));

  const versionOf = versioner(columns);
  const total = (name: string, some = groups) => some.reduce((sum, group) => sum + BigInt(String(group[name])), 0n);
  function sliceOf(some: Row[]): Slice {
    const [count, sum] = [Number(total('_rows', some)), total('_sum', some)];
    return { rows: count, version: versionOf(count, sum), ...(isPulled(asset) && { sum: String(sum) }) };
  }
  const slicesOf = (some: Row[], keyOf: (group: Row) => string): Slices =>
    Object.fromEntries(
      [...groupBy(some, keyOf)].sort(([a], [b]) => compareText(a, b)).map(([key, own]) => [key, sliceOf(own)]),
    );
  const timed = groups.filter(({ _period }) => _period !== null);
  const slicesBy = ({ keyAt }: Periods) => slicesOf(timed, ({ _period }) => keyAt(Number(_period)));

  async function slicesByKey(name: string): Promise<Slices | null> {
    const found = await db.all(sql`
      select left(${sql.id(name)}::varchar, ${MAX_KEY_BYTES + 1}) as _key, ${totals} from ${rows}
      group by _key limit ${MAX_FOUND_KEYS + 1}`);
    const slices = slicesOf(found, ({ _key }) => foundKeyOf(_key === null ? null : String(_key)));
    const isTooLong = (key: string) => Buffer.byteLength(key) > MAX_KEY_BYTES;
    return found.length > MAX_FOUND_KEYS || Object.keys(slices).some(isTooLong) ? null : slices;
  }

  const cuts: Record<string, Slices | null> = {};
  for (const slicer of slicing.slicers)
    cuts[slicer.name] = slicer.kind === 'time' ? slicesBy(slicer.periods) : await slicesByKey(slicer.column);
  const hasUntimed = time !== null && asset.kind === 'source' && timed.length < groups.length;
  return {
    ...sliceOf(groups),
    slices: slicesBy(GRAINS[sliceGrainOf(asset)].periods),
    hourSlices: slicing.byHour ? slicesBy(GRAINS.hour.periods) : null,
    ...(asset.kind === 'table' && timed.length > 0 && { timeRange: timeRangeIn(timed) }),
    ...(slicing.slicers.length > 0 && { cuts }),
    ...(hasUntimed && (await findUntimed(db, rows, sql.id(time)))),
    tallies: tallies.map((_, index) => Number(total(`_tally${index}`))),
    // Rows of two periods differ in their time, so a key that includes it cannot repeat between them.
    distinct: keys.map(
      (key, index) =>
        (groups.length < 2 || (time !== null && key.includes(time))) && total(`_keys${index}`) === total('_rows'),
    ),
  };
}

/** A request to summarize a source's staged file or a table's data file. */
export function scanOfFile(db: Database, asset: Readable, file: LocalFile, slicing: Slicing): CountRequest {
  const rows =
    asset.kind === 'source' ? scanRecords(asset, [file]) : sql`(${scanTable(listColumns(asset.columns), [file])})`;
  return { db, asset, slicing, rows, file, tallies: [], keys: [] };
}

export function summaryOf({ tallies: _, distinct: __, ...summary }: Scanned): Summary {
  return summary;
}

export async function summarizeFile(...file: Parameters<typeof scanOfFile>): Promise<Summary> {
  return summaryOf(await summarize(scanOfFile(...file)));
}

/** False if a reader has come since the partition was summarized, which needs it sliced another way. */
export function isSlicedFor({ hourSlices, cuts = {} }: Manifest, slicing: Slicing): boolean {
  return (hourSlices !== null || !slicing.byHour) && slicing.slicers.every(({ name }) => Object.hasOwn(cuts, name));
}
