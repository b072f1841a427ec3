import {
  compareText,
  type Database,
  dataType,
  digest,
  GRAINS,
  type Grain,
  listColumns,
  type Manifest,
  type Readable,
  type Slice,
  type Slices,
  type Sql,
  schemeOf,
  sliceGrainOf,
  sql,
} from '@starloom/core';
import { groupBy } from '../in-groups.ts';
import { type LocalFile, parquetFiles, scanTable, type TypedColumn } from './scan.ts';

export type Summary = Pick<Manifest, 'rows' | 'version' | 'slices' | 'hourSlices'>;

export interface SummaryRequest {
  readonly rows: Sql;
  readonly asset: Readable;
  /** Whether to give `hourSlices`. */
  readonly byHour: boolean;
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

/** Counts and digests a partition's rows, as a whole and by period, in one scan. */
export async function summarize(
  db: Database,
  request: SummaryRequest,
): Promise<Summary & { readonly tallies: number[] }> {
  const { asset, byHour, tallies = [] } = request;
  const columns = listColumns(asset.columns);
  const { periods, column } = schemeOf(asset.partitions);
  const time = periods && column !== null ? sql.id(column) : null;
  const period = time
    ? sql`epoch_ms(date_trunc(${byHour ? 'hour' : sliceGrainOf(asset)}, ${time}::timestamp))`
    : sql`null::bigint`;
  const sum = contentSum(columns, asset.kind === 'source' ? SOURCE_COLUMNS : []);
  const counts = tallies.map((condition, index) => sql`count(*) filter (${condition}) as ${sql.id(`_tally${index}`)}`);
  const groups = await db.all(sql`
    select ${sql.join([sql`${period} as _period`, sql`count(*) as _rows`, sql`${sum} as _sum`, ...counts])}
    from ${request.rows}
    group by _period`);

  const versionOf = versioner(columns);
  const total = (name: string, some = groups) => some.reduce((sum, group) => sum + BigInt(String(group[name])), 0n);
  function sliceOf(some: typeof groups): Slice {
    const rows = Number(total('_rows', some));
    return { rows, version: versionOf(rows, total('_sum', some)) };
  }
  function slicesBy(grain: Grain): Slices {
    const timed = groups.filter(({ _period }) => _period !== null);
    const byPeriod = [...groupBy(timed, ({ _period }) => GRAINS[grain].periods.keyAt(Number(_period)))];
    return Object.fromEntries(
      byPeriod.sort(([a], [b]) => compareText(a, b)).map(([key, some]) => [key, sliceOf(some)]),
    );
  }
  return {
    ...sliceOf(groups),
    slices: slicesBy(sliceGrainOf(asset)),
    hourSlices: byHour ? slicesBy('hour') : null,
    tallies: tallies.map((_, index) => Number(total(`_tally${index}`))),
  };
}

/** The same for a source's staged file or a table's data file. */
export async function summarizeFile(db: Database, asset: Readable, file: LocalFile, byHour: boolean): Promise<Summary> {
  const rows = asset.kind === 'source' ? parquetFiles([file]) : sql`(${scanTable(listColumns(asset.columns), [file])})`;
  const { tallies: _, ...summary } = await summarize(db, { rows, asset, byHour });
  return summary;
}
