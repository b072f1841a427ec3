import {
  compareText,
  type Database,
  dataType,
  digest,
  foundKeyOf,
  GRAINS,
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
  schemeOf,
  sliceGrainOf,
  sql,
} from '@starloom/core';
import { groupBy } from '../in-groups.ts';
import { type LocalFile, parquetFiles, scanTable, type TypedColumn } from './scan.ts';

export type Summary = Pick<Manifest, 'rows' | 'version' | 'slices' | 'hourSlices' | 'cuts' | 'untimed'>;

export interface SummaryRequest {
  readonly rows: Sql;
  readonly asset: Readable;
  readonly slicing: Slicing;
  /** Conditions whose rows are counted in the same scan. */
  readonly tallies?: readonly Sql[];
}

/** Where a staged record came from is part of a source's version. */
const SOURCE_COLUMNS = ['_file', '_line', '_duplicate'];

/** A sum, so the rows' order does not count. Hashed twice, since DuckDB's way to combine columns is close to linear. */
export function contentSum(columns: readonly TypedColumn[], untyped: readonly string[] = []): Sql {
  const values = columns.map(({ name, type }) => dataType(type).canonical(sql.id(name)));
  return sql`sum(hash(hash(${sql.join([...values, ...untyped.map((name) => sql.id(name))])})))`;
}

/** Digests rows by their count, their `contentSum` and the columns that they have. */
export function versioner(columns: readonly TypedColumn[]): (rows: number, sum: bigint) => string {
  const shape = digest(columns.map(({ name, type }) => [name, type]));
  return (rows, sum) => digest([shape, rows, String(sum)]);
}

/** The start of a stretch of time that no zone's periods divide. Since 1980 every offset has been whole quarter hours. */
export function quarterHourOf(time: Sql): Sql {
  return sql`if(${time} < timestamp '1980-01-02', epoch_ms(date_trunc('second', ${time})), epoch_ms(${time}) // 900000 * 900000)`;
}

/** The same for the slices that an asset needs. */
function finestPeriod(time: Sql, asset: Readable, { byHour, cuts }: Slicing): Sql {
  if (cuts.some(({ kind }) => kind === 'time')) return quarterHourOf(time);
  return sql`epoch_ms(date_trunc(${byHour ? 'hour' : sliceGrainOf(asset)}, ${time}::timestamp))`;
}

async function findUntimed(db: Database, rows: Sql, time: Sql): Promise<Pick<Manifest, 'untimed'>> {
  const [found] = await db.all(sql`
    select count(*) as rows, min(_file) as file, arg_min(_line, (_file, _line)) as line
    from ${rows} where ${time} is null and not _duplicate`);
  return { untimed: { rows: Number(found?.rows), example: `record ${found?.line} of ${found?.file}` } };
}

/** Counts and digests a partition's rows, as a whole and by period in one scan, and by key in one more for each column. */
export async function summarize(
  db: Database,
  { rows, asset, slicing, tallies = [] }: SummaryRequest,
): Promise<Summary & { readonly tallies: number[] }> {
  const columns = listColumns(asset.columns);
  const { periods, column } = schemeOf(asset.partitions);
  const time = periods && column !== null ? sql.id(column) : null;
  const totals = sql`count(*) as _rows, ${contentSum(columns, asset.kind === 'source' ? SOURCE_COLUMNS : [])} as _sum`;
  const period = time ? finestPeriod(time, asset, slicing) : sql`null::bigint`;
  const counts = tallies.map((condition, index) => sql`count(*) filter (${condition}) as ${sql.id(`_tally${index}`)}`);
  const groups = await db.all(
    sql`select ${sql.join([sql`${period} as _period`, totals, ...counts])} from ${rows} group by _period`,
  );

  const versionOf = versioner(columns);
  const total = (name: string, some = groups) => some.reduce((sum, group) => sum + BigInt(String(group[name])), 0n);
  function sliceOf(some: Row[]): Slice {
    const count = Number(total('_rows', some));
    return { rows: count, version: versionOf(count, total('_sum', some)) };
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
  for (const cut of slicing.cuts)
    cuts[cut.name] = cut.kind === 'time' ? slicesBy(cut.periods) : await slicesByKey(cut.column);
  const hasUntimed = time && asset.kind === 'source' && timed.length < groups.length;
  return {
    ...sliceOf(groups),
    slices: slicesBy(GRAINS[sliceGrainOf(asset)].periods),
    hourSlices: slicing.byHour ? slicesBy(GRAINS.hour.periods) : null,
    ...(slicing.cuts.length > 0 && { cuts }),
    ...(hasUntimed && (await findUntimed(db, rows, time))),
    tallies: tallies.map((_, index) => Number(total(`_tally${index}`))),
  };
}

/** The same for a source's staged file or a table's data file. */
export async function summarizeFile(
  db: Database,
  asset: Readable,
  file: LocalFile,
  slicing: Slicing,
): Promise<Summary> {
  const rows = asset.kind === 'source' ? parquetFiles([file]) : sql`(${scanTable(listColumns(asset.columns), [file])})`;
  const { tallies: _, ...summary } = await summarize(db, { rows, asset, slicing });
  return summary;
}

/** False if a reader has come since the partition was summarized, which needs it sliced another way. */
export function isSlicedFor({ hourSlices, cuts = {} }: Manifest, slicing: Slicing): boolean {
  return (hourSlices !== null || !slicing.byHour) && slicing.cuts.every(({ name }) => Object.hasOwn(cuts, name));
}
