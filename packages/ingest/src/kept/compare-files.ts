// Tells which of the files that were just read hold the rows of files that were staged before. A file is known by its
// rows, so its name, its compression and the release that staged it do not matter, and nothing is hashed until one leaves.
import { join } from 'node:path';
import { type NamedColumn, type Row, type Sql, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import type { KeptRecords } from '../contract.ts';
import { isErased } from '../erased.ts';
import type { Staging } from '../staging.ts';
import { selectPaths } from './path-list.ts';
import { asStaged, inferColumns, isSameReading } from './stored-columns.ts';

/** The rows of one raw file. A file that has none is not listed. */
export interface FileRows {
  readonly path: string;
  readonly count: number;
  readonly lastLine: number;
  /** Of the rows and their order. */
  readonly digest: string;
  /** The same without the columns that Hive folders give. */
  readonly ownDigest: string;
}

type EarlierFiles = Pick<KeptRecords, 'dataPath' | 'columns' | 'paths'>;

type NameOf = (column: NamedColumn) => string | undefined;

interface Side {
  /** What follows `from`, up to the end of a `where`. */
  readonly rows: Sql;
  hash(columns: readonly NamedColumn[]): Sql;
}

/** In fewer rows, any column may have no value twice. */
const LEAST_NAMED_ROWS = 3;

const NO_ROWS = sql`select '' as _file, 0::bigint as _line, 0::ubigint as _row, 0::ubigint as _own where false`;

function fileRowsOf(row: Row): FileRows {
  const [count, lastLine] = [Number(row.total), Number(row.last_line)];
  return {
    path: String(row._file),
    count,
    lastLine,
    digest: `${count} ${row.digest}`,
    ownDigest: `${count} ${row.own}`,
  };
}

const listed = (values: readonly (string | number)[], type: 'varchar' | 'bigint') =>
  sql`unnest(${values}::${sql.raw(type)}[])`;

export class FileComparison {
  private loaded: { before: Side[]; now: Side[]; shared: NamedColumn[] } = { before: [], now: [], shared: [] };

  constructor(private readonly staging: Staging) {}

  /** Whether the files that were read have fields that no column reads, by which alike rows may differ. */
  get hasUnreadFields(): boolean {
    const { fields } = this.staging;
    return [...fields.found].some((name) => fields.columnsOf(name).length === 0);
  }

  /** The days that the rows fall in, with null for those that have no time. */
  async days(column: string): Promise<Set<string | null>> {
    const read = this.staging.newRows.select();
    const found = read
      ? await this.staging.db.all(sql`select distinct ${sql.id(column)}::date::varchar as day from (${read})`)
      : [];
    return new Set(found.map(({ day }) => (day === null ? null : String(day))));
  }

  /** Hashes the rows of both sides, by the columns that all have in one type. The other methods compare these. */
  async load(earlier: readonly EarlierFiles[], readPaths: readonly string[]) {
    const { fields, newRows, directory } = this.staging;
    const stored: { dataPath: string; paths: readonly string[]; nameOf: NameOf }[] = [];
    for (const { dataPath, columns, paths } of earlier) {
      if (dataPath === null) continue;
      const own = columns ?? (await inferColumns(this.staging, dataPath));
      const nameOf = (column: NamedColumn) => own.find((one) => isSameReading(one, asStaged(column)))?.name;
      stored.push({ dataPath, paths, nameOf });
    }
    const shared = fields.columns.filter((column) => stored.every(({ nameOf }) => nameOf(column)));
    const inFolders = [...readPaths, ...earlier.flatMap(({ paths }) => paths)].flatMap((path) =>
      fields.inFolders(path),
    );
    const fromFolders = new Set(inFolders.flatMap(({ name }) => fields.columnsOf(name)));
    const side = async (rows: Sql, paths: readonly string[], list: string, nameOf: NameOf): Promise<Side> => ({
      rows: sql`${rows} where _file in (${await selectPaths(paths, join(directory, `compared-${list}.jsonl`))})`,
      hash: (columns) => sql`hash(${sql.join([0, ...columns.map((column) => sql.id(nameOf(column) ?? column.name))])})`,
    });

    const read = newRows.select();
    const [before, now]: [Side[], Side[]] = [[], []];
    if (read && shared.length > 0) {
      now.push(
        await side(sql`(from (${read}) where not (${isErased(this.staging)}))`, readPaths, 'read', ({ name }) => name),
      );
      for (const [index, { dataPath, paths, nameOf }] of stored.entries())
        before.push(await side(readParquet([dataPath]), paths, String(index), nameOf));
    }
    this.loaded = { before, now, shared };
    const own = shared.filter((column) => !fromFolders.has(column));
    const hashed = (sides: readonly Side[]) => [
      NO_ROWS,
      ...sides.map(
        ({ rows, hash }) => sql`select _file, _line, ${hash(shared)} as _row, ${hash(own)} as _own from ${rows}`,
      ),
    ];
    return {
      earlier: await this.keep('earlier_rows', hashed(before)),
      read: await this.keep('read_rows', hashed(now)),
    };
  }

  /**
   * Whether the files that were read look like another edition of the earlier ones, so that keeping both would matter.
   * With a key, most keys come again, but not all. With none, a row does, or most values of a column that names rows.
   */
  async isNewEdition(earlierPaths: readonly string[], readPaths: readonly string[]): Promise<boolean> {
    const { before, now, shared } = this.loaded;
    if (before.length === 0) return false;
    const key = shared.filter((column) => column.key);
    const identities = key.length > 0 ? [key] : [shared, ...shared.map((column) => [column])];
    const valuesIn = (sides: readonly Side[], paths: readonly string[]) => {
      const selects = sides.map(
        ({ rows, hash }) => sql`
          select unnest(range(${identities.length})) as identity, unnest([${sql.join(identities.map(hash))}]) as value
          from ${rows} and _file in (select ${listed(paths, 'varchar')})`,
      );
      return sql`(select identity, value, count(*) as times from (${sql.join(selects, ' union all ')}) group by all)`;
    };
    const [again, all] = [sql`count(later.times)`, sql`count(*)`];
    const namesRows = sql`${all} >= ${LEAST_NAMED_ROWS} and max(earlier.times) = 1`;
    const found = await this.staging.db.all(sql`
      select identity from ${valuesIn(before, earlierPaths)} as earlier
      left join ${valuesIn(now, readPaths)} as later using (identity, value) group by identity
      having ${
        key.length > 0
          ? sql`2 * ${again} >= ${all} and ${again} < ${all}`
          : sql`identity = 0 and ${again} > 0 or ${namesRows} and 2 * ${again} >= ${all}`
      }`);
    return found.length > 0;
  }

  /** Of these pairs, those in which the file that was read begins with all the rows of the earlier one. */
  async continued(pairs: readonly (readonly [earlier: FileRows, read: FileRows])[]) {
    if (pairs.length === 0) return [];
    const found = await this.staging.db.all(sql`
      select pair, count(*) as total
      from (select ${listed(
        pairs.map((_, index) => index),
        'bigint',
      )} as pair, ${listed(
        pairs.map(([one]) => one.path),
        'varchar',
      )} as earlier,
        ${listed(
          pairs.map(([, one]) => one.path),
          'varchar',
        )} as later)
      join earlier_rows as e on e._file = earlier
      join read_rows as r on r._file = later and r._line = e._line and r._row = e._row
      group by pair`);
    const totals = new Map(found.map(({ pair, total }) => [Number(pair), Number(total)]));
    return pairs.filter(([earlier], index) => totals.get(index) === earlier.count);
  }

  /**
   * For each of these earlier files, the fraction of its rows that were read again, other than in the lines up to those in
   * `accounted`. Rows with few different values meet by chance, so each value counts once, unless every count agrees.
   */
  async repeatedFractions(
    files: readonly FileRows[],
    accounted: ReadonlyMap<string, number>,
  ): Promise<Map<string, number>> {
    if (files.length === 0) return new Map();
    const found = await this.staging.db.all(sql`
      with e as (from earlier_rows where _file in (select ${listed(
        files.map(({ path }) => path),
        'varchar',
      )})),
      accounted as (select ${listed([...accounted.keys()], 'varchar')} as _file, ${listed([...accounted.values()], 'bigint')} as up_to),
      r as (select _row, count(*) as times from read_rows left join accounted using (_file) where _line > coalesce(up_to, 0) group by _row),
      counts as (select _row, count(*) = coalesce(any_value(times), 0) as agrees, any_value(times) is not null as is_read from e left join r using (_row) group by _row)
      select _file, if((select bool_and(agrees) from counts), 1, count(distinct _row) filter (is_read) / count(*)) as fraction
      from e join counts using (_row) group by _file`);
    return new Map(found.map(({ _file, fraction }) => [String(_file), Number(fraction)]));
  }

  private async keep(table: string, selects: readonly Sql[]): Promise<FileRows[]> {
    const files = await this.staging.db.all(sql`
      create or replace temp table ${sql.id(table)} as ${sql.join(selects, ' union all ')};
      select _file, count(*) as total, max(_line) as last_line,
        sum(hash(hash(_line) // 3 + _row // 2))::varchar as digest, sum(hash(hash(_line) // 3 + _own // 2))::varchar as own
      from ${sql.id(table)} group by _file order by _file`);
    return files.map(fileRowsOf);
  }
}
