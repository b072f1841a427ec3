// Works out what a pull changes. A record that comes again unchanged keeps its place, and so makes nothing stale.
import { type Database, IS_DELETION, keyColumnsOf, type Source, type Sql, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { columnList } from '@starloom/rows';
import { compareKeys } from './compare-keys.ts';
import {
  ADDED,
  type Changes,
  type Comparison,
  fromLowest,
  GONE,
  MARKED,
  type StoredRows,
  TOUCHED,
  valuesHash,
} from './comparison.ts';
import { recordsOf } from './stored-parts.ts';

const NO_MARKS = sql`
  select 0::bigint as _part, '' as _file, 0::bigint as _line, true as _duplicate, true as _was_current where false`;

/** With no key, records that are alike in every column get a number each, so that they pair off one to one. */
function compareValues(source: Source, stored: StoredRows, pulled: Sql, { isWhole, dropsMissing }: Comparison): Sql {
  const numbered = (rows: Sql, place: Sql) => sql`(
    select ${place}, ${valuesHash(source)} as _hash, row_number() over (partition by _hash order by ${place}) as _nth from ${rows})`;
  const recent = isWhole ? null : fromLowest(stored, sql.id(source.cursor ?? ''), pulled);
  const [old, fresh] = [numbered(recent?.rows ?? stored(), sql`_part, _file, _line`), numbered(pulled, sql`_line`)];
  const gone = sql`
    select _part, _file, _line, null::boolean as _duplicate, true as _was_current
    from ${old} anti join ${fresh} using (_hash, _nth)`;
  return sql`
    ${recent?.setUp ?? sql`select 1`};
    create or replace temp table ${ADDED} as
      from ${pulled} where _line in (select _line from ${fresh} anti join ${old} using (_hash, _nth));
    create or replace temp table ${MARKED} as ${isWhole && dropsMissing ? gone : NO_MARKS}`;
}

export async function compareRecords(db: Database, source: Source, comparison: Comparison): Promise<Changes> {
  const { parts, pulledPath } = comparison;
  const own = sql`${columnList(Object.keys(source.columns))}, _file, _line, _duplicate`;
  const stored: StoredRows = (where) => {
    const scans = parts.map(
      (part, index) => sql`select ${own}, ${index}::bigint as _part from ${recordsOf(part, where)}`,
    );
    return sql`(${sql.join(scans, ' union all ')})`;
  };
  const pulled = pulledPath ? sql`(from ${readParquet([pulledPath])})` : sql`(select ${own} from ${stored()} limit 0)`;
  const isCompared = parts.length > 0 && pulledPath !== null;
  const isByKey = isCompared && keyColumnsOf(source).length > 0;
  if (isCompared) await db.run((isByKey ? compareKeys : compareValues)(source, stored, pulled, comparison));
  else await db.run(sql`create or replace temp table ${MARKED} as ${NO_MARKS}`);
  // A first pull, which may be large, is not copied.
  const added = isCompared ? ADDED : sql`(from ${pulled} where ${source.cursor !== undefined} or not _duplicate)`;

  const [counted] = await db.all(sql`
    select count(*) as records, count(*) filter (not _duplicate) - (select count(*) from ${MARKED} where _was_current) as growth,
      count(*) filter (${IS_DELETION}) as deletions, (select count(*) from ${isByKey ? GONE : MARKED}) as gone
    from ${added}`);
  const marks = await db.all(sql`select _part, count(*) as records from ${MARKED} group by _part`);
  return {
    added,
    addedCount: Number(counted?.records),
    deletionCount: Number(counted?.deletions),
    marked: MARKED,
    markedParts: new Map(marks.map(({ _part, records }) => [Number(_part), Number(records)])),
    touched: isByKey ? TOUCHED : null,
    goneCount: Number(counted?.gone),
    growth: Number(counted?.growth),
  };
}
