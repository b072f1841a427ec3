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
  type Sql,
  schemeOf,
  sql,
} from '@starloom/core';

export type Summary = Pick<Manifest, 'rows' | 'version' | 'slices'>;

export interface SummaryRequest {
  readonly rows: Sql;
  readonly asset: Readable;
  /** Those that make up the version. */
  readonly columns: readonly string[];
  readonly sliceGrain: Grain;
  /** Conditions whose rows are counted in the same scan. */
  readonly tallies?: readonly Sql[];
}

/** A sum, so the rows' order does not count. Hashed twice, since DuckDB's way to combine columns is close to linear. */
export function contentSum(asset: Readable, columns: readonly string[]): Sql {
  const values = columns.map((name) => {
    const type = asset.columns[name]?.spec.type;
    return type === undefined ? sql.id(name) : dataType(type).canonical(sql.id(name));
  });
  return sql`sum(hash(hash(${sql.join(values)})))`;
}

/** Digests rows by their count, their `contentSum` and the columns that they have. */
export function versioner(asset: Readable): (rows: number, sum: unknown) => string {
  const shape = digest(listColumns(asset.columns).map(({ name, type }) => [name, type]));
  return (rows, sum) => digest([shape, rows, String(sum)]);
}

/** Counts and digests a partition's rows, as a whole and by period, in one scan. */
export async function summarize(
  db: Database,
  request: SummaryRequest,
): Promise<Summary & { readonly tallies: number[] }> {
  const { asset, sliceGrain, tallies = [] } = request;
  const { periods, column } = schemeOf(asset.partitions);
  const time = periods && column !== null ? sql.id(column) : null;
  const period = time ? sql`epoch_ms(date_trunc(${sliceGrain}, ${time}::timestamp))` : sql`null::bigint`;
  const counts = tallies.map((condition, index) => sql`count(*) filter (${condition}) as ${sql.id(`_tally${index}`)}`);
  const groups = await db.all(sql`
    select ${sql.join([sql`${period} as _period`, sql`count(*) as _rows`, sql`${contentSum(asset, request.columns)} as _sum`, ...counts])}
    from ${request.rows}
    group by _period`);

  const total = (column: string) => groups.reduce((sum, group) => sum + BigInt(String(group[column])), 0n);
  const versionOf = versioner(asset);
  const slices = groups.flatMap(({ _period, _rows, _sum }) => {
    const rows = Number(_rows);
    return _period === null
      ? []
      : [[GRAINS[sliceGrain].periods.keyAt(Number(_period)), { rows, version: versionOf(rows, _sum) }] as const];
  });
  const rows = Number(total('_rows'));
  return {
    rows,
    version: versionOf(rows, total('_sum')),
    slices: Object.fromEntries(slices.sort(([a], [b]) => compareText(a, b))),
    tallies: tallies.map((_, index) => Number(total(`_tally${index}`))),
  };
}
