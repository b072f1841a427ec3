// Works out what a pull changes. A record that comes again unchanged keeps its place, and so makes nothing stale.
import { type Database, keyColumnsOf, listColumns, replacedCopies, type Source, type Sql, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { columnList } from '@starloom/rows';
import { recordsOf, type StoredPart } from './stored-parts.ts';

export interface Changes {
  /** The new records, with the source's columns, `_file`, `_line` and `_duplicate`. */
  readonly added: Sql;
  readonly addedCount: number;
  /** Of stored records: `_part`, `_file`, `_line`, and the `_duplicate` that each now has, or null if it goes. */
  readonly marked: Sql;
  /** How many of those each part has, if any. */
  readonly markedParts: ReadonlyMap<number, number>;
  readonly goneCount: number;
}

export interface Comparison {
  readonly parts: readonly StoredPart[];
  /** Null if the service was not asked. */
  readonly pulledPath: string | null;
  /** `add`: to what is stored. `replace`: it is all that there is. `retire`: the same, but what it lacks stays as a copy. */
  readonly mode: 'add' | 'replace' | 'retire';
  /** The stored marks may be wrong, since the rows were staged again. */
  readonly marksAll: boolean;
}

/** The stored records, or those whose values meet a condition. */
type StoredRows = (where?: Sql) => Sql;

const [ADDED, MARKED, TOUCHED] = [sql.id('starloom:added'), sql.id('starloom:marked'), sql.id('starloom:touched')];
const NO_MARKS = sql`select 0::bigint as _part, '' as _file, 0::bigint as _line, true as _duplicate where false`;

/** Gives records that are alike in every column a number each, so that they pair off one to one. */
const numbered = (rows: Sql, values: Sql) =>
  sql`(select *, row(${values}) as _values, row_number() over (partition by ${values} order by _file, _line) as _nth from ${rows})`;

/**
 * The stored rows whose column is null, or no lower than the lowest in `rows`. DuckDB skips the rest of a file unread
 * only if the bound is a constant, as a variable is, and stands in no `or`.
 */
function fromLowest(stored: StoredRows, column: Sql, rows: Sql, variable: string, also = sql`true`) {
  const lowest = sql`getvariable(${variable})`;
  return {
    setUp: sql`set variable ${sql.id(variable)} = (select min(${column}) from ${rows})`,
    rows: sql`(from ${stored(sql`${column} is null and ${also}`)} union all from ${stored(sql`${column} >= ${lowest} and ${also}`)})`,
  };
}

function addingUp(source: Source, stored: StoredRows, pulled: Sql, marksAll: boolean): Sql {
  const values = columnList(Object.keys(source.columns));
  const keys = keyColumnsOf(source);
  const [key, cursor, newest] = [columnList(keys), sql.id(source.cursor ?? ''), sql.id(source.newest ?? '')];
  const { setUp, rows: recent } = fromLowest(stored, cursor, pulled, 'starloom_cursor');
  if (keys.length === 0) {
    return sql`
      ${setUp};
      create or replace temp table ${ADDED} as
        select * exclude (_values, _nth) from ${numbered(pulled, values)} anti join ${numbered(recent, values)} using (_values, _nth);
      create or replace temp table ${MARKED} as ${marksAll ? sql`select _part, _file, _line, false as _duplicate from ${stored()} where _duplicate` : NO_MARKS}`;
  }
  const compared = columnList([...new Set([...keys, source.newest ?? ''])]);
  const hasAddedKey = sql`hash(${key}) in (select hash(${key}) from ${ADDED})`;
  const near = fromLowest(stored, columnList(keys.slice(0, 1)), ADDED, 'starloom_key', hasAddedKey);
  const touched = marksAll ? stored() : TOUCHED;
  const findTouched = sql`
    ${near.setUp};
    create or replace temp table ${TOUCHED} as
      select ${compared}, _part, _file, _line, _duplicate from ${near.rows};`;
  const both = sql`(select ${compared}, _file, _line from ${touched} union all select ${compared}, _file, _line from ${ADDED})`;
  // A record may go back to earlier values within one tick of the cursor. It is then news, though a copy has those values.
  const mayReturn = sql`_duplicate and ${newest} >= max(${newest}) over (partition by ${key})`;
  const known = sql`
    select _values, bool_and(_may_return is true) as _may_return
    from (select row(${values}) as _values, ${mayReturn} as _may_return from ${recent}) group by _values`;
  // The join must be on equality alone. With any other condition DuckDB compares every pair of records.
  return sql`
    ${setUp};
    create or replace temp table ${ADDED} as
      select fresh.* from ${pulled} as fresh left join (${known}) as known
        on row(${sql.join(Object.keys(source.columns).map((name) => sql`fresh.${sql.id(name)}`))}) is not distinct from known._values
      where known._may_return is null or (known._may_return and not fresh._duplicate);
    ${marksAll ? sql`` : findTouched}
    create or replace temp table "starloom:replaced" as
      select _file, _line from ${replacedCopies({ ...source, columns: listColumns(source.columns) }, both)};
    update ${ADDED} set _duplicate = (_file, _line) in (select (_file, _line) from "starloom:replaced");
    create or replace temp table ${MARKED} as
      select _part, _file, _line, replaced._line is not null as _duplicate
      from ${touched} as old left join "starloom:replaced" as replaced using (_file, _line)
      where old._duplicate <> (replaced._line is not null)`;
}

function replacing(source: Source, stored: Sql, pulled: Sql, keepsGone: boolean): Sql {
  const values = columnList(Object.keys(source.columns));
  const current = (rows: Sql) => numbered(sql`(from ${rows} where not _duplicate)`, values);
  const [old, fresh] = [current(stored), current(pulled)];
  // The earlier copies of a record that goes would take its place.
  const keys = keyColumnsOf(source);
  const orphans = sql`
    union all select _part, _file, _line, null
    from (select *, row(${columnList(keys)}) as _key from ${stored} where _duplicate)
    anti join (select row(${columnList(keys)}) as _key from ${pulled}) using (_key)`;
  return sql`
    create or replace temp table ${ADDED} as
      select * exclude (_values, _nth) from ${fresh} anti join ${old} using (_values, _nth);
    create or replace temp table ${MARKED} as
      select _part, _file, _line, ${keepsGone || null}::boolean as _duplicate
      from ${old} anti join ${fresh} using (_values, _nth)
      ${source.cursor !== undefined && keys.length > 0 ? orphans : sql``}`;
}

export async function compareRecords(db: Database, source: Source, comparison: Comparison): Promise<Changes> {
  const { parts, pulledPath, mode, marksAll } = comparison;
  const own = sql`${columnList(Object.keys(source.columns))}, _file, _line, _duplicate`;
  const stored: StoredRows = (where) => {
    const scans = parts.map(
      (part, index) => sql`select ${own}, ${index}::bigint as _part from ${recordsOf(part, where)}`,
    );
    return sql`(${sql.join(scans, ' union all ')})`;
  };
  const pulled = pulledPath ? sql`(from ${readParquet([pulledPath])})` : sql`(select ${own} from ${stored()} limit 0)`;
  // A first pull, which may be large, is not copied.
  const isFirst = parts.length === 0;
  const added = !isFirst ? ADDED : mode === 'add' ? pulled : sql`(from ${pulled} where not _duplicate)`;
  if (isFirst || (pulledPath === null && source.cursor === undefined)) {
    await db.run(
      sql`create or replace temp table ${MARKED} as ${NO_MARKS}; create or replace temp table ${ADDED} as from ${pulled} limit 0`,
    );
  } else if (mode === 'add' || pulledPath === null) await db.run(addingUp(source, stored, pulled, marksAll));
  else await db.run(replacing(source, stored(), pulled, mode === 'retire'));

  const [counted] = await db.all(sql`select count(*) as records from ${added}`);
  const marks = await db.all(sql`select _part, count(*) as records from ${MARKED} group by _part`);
  return {
    added,
    addedCount: Number(counted?.records),
    marked: MARKED,
    markedParts: new Map(marks.map(({ _part, records }) => [Number(_part), Number(records)])),
    goneCount: mode === 'add' ? 0 : marks.reduce((sum, { records }) => sum + Number(records), 0),
  };
}
