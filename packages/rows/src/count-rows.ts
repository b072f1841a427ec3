// The one scan of a partition's file that gives its counts, its digests and what its checks can learn on the way.
import {
  type Database,
  dataType,
  groupBy,
  listColumns,
  type Readable,
  type Row,
  type Slicing,
  type Sql,
  schemeOf,
  sliceGrainOf,
  sql,
} from '@starloom/core';
import { columnList } from './column-sql.ts';
import { FILE_INDEX, type LocalFile, scanRecords, scanTable, type TypedColumn } from './scan.ts';

export interface CountRequest {
  readonly db: Database;
  readonly asset: Readable;
  readonly slicing: Slicing;
  readonly rows: Sql;
  /** The file that `rows` reads, if it is one. Only then can one statement count a whole batch. */
  readonly file?: LocalFile | undefined;
  /** Conditions whose rows are counted, as `_tally0` and on. */
  readonly tallies: readonly Sql[];
  /** Lists of columns whose distinct hashes are counted, as `_keys0` and on. */
  readonly keys: readonly (readonly string[])[];
}

/** Where a staged record came from is part of a source's version. */
const SOURCE_COLUMNS = ['_file', '_line', '_duplicate'];

/** A sum, so the rows' order does not count. Hashed twice, since DuckDB's way to combine columns is close to linear. */
export function contentSum(columns: readonly TypedColumn[], untyped: readonly string[] = []): Sql {
  const values = columns.map(({ name, type }) => dataType(type).canonical(sql.id(name)));
  return sql`sum(hash(hash(${sql.join([...values, ...untyped.map((name) => sql.id(name))])})))`;
}

/** The start of a stretch of time that no zone's periods divide. Since 1980 every offset has been whole quarter hours. */
export function quarterHourOf(time: Sql): Sql {
  return sql`if(${time} < timestamp '1980-01-02', epoch_ms(date_trunc('second', ${time})), epoch_ms(${time}) // 900000 * 900000)`;
}

/** The same for the slices that an asset needs. */
function finestPeriod(time: Sql, asset: Readable, { byHour, slicers }: Slicing): Sql {
  if (slicers.some(({ kind }) => kind === 'time')) return quarterHourOf(time);
  return sql`epoch_ms(date_trunc(${byHour ? 'hour' : sliceGrainOf(asset)}, ${time}::timestamp))`;
}

/** The column by whose periods an asset's rows are counted. */
export function timeColumnOf({ partitions }: Readable): string | null {
  const { periods, column } = schemeOf(partitions);
  return periods ? column : null;
}

/** `_rows` and `_sum`. */
export function totalsOf(asset: Readable): Sql {
  const untyped = asset.kind === 'source' ? SOURCE_COLUMNS : [];
  return sql`count(*) as _rows, ${contentSum(listColumns(asset.columns), untyped)} as _sum`;
}

function timeRangeOf(time: Sql): Sql {
  const inMs = (value: Sql) => sql`epoch_ms(date_trunc('millisecond', ${value}))`;
  const [first, last] = [sql`min(${time})::timestamp`, sql`max(${time})::timestamp + interval 999 microseconds`];
  return sql`${inMs(first)} as _first, ${inMs(last)} as _last`;
}

function countsOf({ asset, slicing, keys }: CountRequest, tallies: readonly Sql[]): Sql {
  const time = timeColumnOf(asset);
  return sql.join([
    sql`${time === null ? sql`null::bigint` : finestPeriod(sql.id(time), asset, slicing)} as _period`,
    totalsOf(asset),
    ...(time !== null && asset.kind === 'table' ? [timeRangeOf(sql.id(time))] : []),
    ...tallies.map((condition, index) => sql`count(*) filter (${condition}) as ${sql.id(`_tally${index}`)}`),
    ...keys.map((columns, index) => sql`count(distinct hash(${columnList(columns)})) as ${sql.id(`_keys${index}`)}`),
  ]);
}

/** Gives a row for each of the finest periods that the asset's slices need. */
export function countRows(request: CountRequest): Promise<Row[]> {
  return request.db.all(sql`select ${countsOf(request, request.tallies)} from ${request.rows} group by _period`);
}

/** Most conditions are the same for every partition. One that names its period is not. */
function conditionByFile(conditions: readonly Sql[]): Sql {
  const [first = sql`false`] = conditions;
  if (conditions.every(({ text }) => text === first.text)) return first;
  const branches = conditions.map((condition, index) => sql`when _index = ${index} then (${condition})`);
  return sql`case ${sql.join(branches, ' ')} end`;
}

/**
 * The same for several partitions of one asset, in one statement. It gives nothing for one alone, or if the statement
 * fails: a check's condition may fail on one partition's rows, and that partition alone must get the error.
 */
export async function countTogether(all: readonly CountRequest[]): Promise<Map<CountRequest, Row[]>> {
  const counted = new Map<CountRequest, Row[]>();
  const inFiles = all.filter(({ file }) => file);
  for (const alike of groupBy(inFiles, ({ tallies, keys }) => JSON.stringify([tallies.length, keys])).values()) {
    const byFile = await countFiles(alike).catch(() => null);
    if (byFile) for (const [index, request] of alike.entries()) counted.set(request, byFile.get(index) ?? []);
  }
  return counted;
}

async function countFiles(requests: readonly CountRequest[]): Promise<Map<number, Row[]> | null> {
  const [first, second] = requests;
  if (!first || !second) return null;
  const { db, asset } = first;
  const files = requests.flatMap(({ file }) => file ?? []);
  const rows =
    asset.kind === 'source' ? scanRecords(asset, files) : scanTable([...listColumns(asset.columns), FILE_INDEX], files);
  const tallies = first.tallies.map((_, at) => conditionByFile(requests.flatMap((one) => one.tallies[at] ?? [])));
  const groups = await db.all(sql`select _index, ${countsOf(first, tallies)} from (${rows}) group by _index, _period`);
  return groupBy(groups, ({ _index }) => Number(_index));
}
