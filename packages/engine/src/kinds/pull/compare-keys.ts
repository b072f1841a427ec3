// What a pull changes in a source that has a key.
import {
  DELETED_PATH,
  dataType,
  IS_DELETION,
  keyColumnsOf,
  listColumns,
  PULLED_AT,
  PULLED_CSV,
  type Source,
  type Sql,
  sql,
  stagedType,
  versionTimeOf,
} from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { columnList, type TypedColumn } from '@starloom/rows';
import {
  ADDED,
  type Comparison,
  fromLowest,
  GONE,
  MARKED,
  type StoredRows,
  TOUCHED,
  valuesHash,
} from './comparison.ts';

const [CHANGED, JUDGED] = [sql.id('starloom:changed'), sql.id('starloom:judged')];

/** Whether the rows of two tables have one key. A part of it may be null. */
function sameKey(source: Source, one: string, other: string): Sql {
  const parts = keyColumnsOf(source).map(sql.id);
  return sql.join(
    parts.map((part) => sql`${sql.id(one)}.${part} is not distinct from ${sql.id(other)}.${part}`),
    ' and ',
  );
}

/** These columns of a file of keys. */
function readKeys(path: string, columns: readonly TypedColumn[]): Sql {
  const texts = sql.join(columns.map(({ name }) => sql`${name}: 'varchar'`));
  const typed = columns.map(
    ({ name, type }) => sql`try_cast(${sql.id(name)} as ${stagedType(type)}) as ${sql.id(name)}`,
  );
  return sql`(
    select ${sql.join(typed)} from read_csv(${literalPath(path)}, columns = {${texts}}, auto_detect = false, header = true,
      quote = '"', escape = '"', nullstr = ${PULLED_CSV.null}, allow_quoted_nulls = false, hive_partitioning = false))`;
}

/** The stored keys that the service lacks. */
function goneKeys(source: Source, stored: StoredRows, pulled: Sql, comparison: Comparison): Sql {
  const { dropsMissing, isWhole, keys, lacksDeletions } = comparison;
  const key = columnList(keyColumnsOf(source));
  if (!dropsMissing || (!isWhole && keys === null)) return sql`select ${key} from ${pulled} limit 0`;
  const held = sql`(select ${key} from ${stored()} where ${lacksDeletions} or not _duplicate) as held`;
  if (keys?.isPacked) {
    const blocks = readKeys(
      keys.path,
      ['_block', '_bits'].map((name) => ({ name, type: 'bigint' })),
    );
    return sql`
      select distinct ${key} from ${held} left join ${blocks} on _block = ${key}::bigint >> 6
      where coalesce((_bits >> (${key} & 63)) & 1, 0) = 0`;
  }
  const present = keys
    ? readKeys(
        keys.path,
        listColumns(source.columns).filter(({ key }) => key),
      )
    : pulled;
  return sql`select distinct ${key} from ${held} anti join ${present} as present on ${sameKey(source, 'held', 'present')}`;
}

/** The pulled records that may differ from the stored ones. Most of a whole pull do not, and only hashes show that. */
function mayHaveChanged(source: Source, stored: StoredRows, pulled: Sql, { isWhole }: Comparison): Sql {
  const rows = sql`from ${pulled} where ${source.cursor !== undefined} or not _duplicate`;
  if (!isWhole) return rows;
  const hashes = sql`hash(${columnList(keyColumnsOf(source))}) as _key, ${valuesHash(source)} as _hash`;
  return sql`
    from (${rows}) where _line in (
      select _line from (select _line, ${hashes} from ${pulled})
      anti join (select ${hashes} from ${stored()} where not _duplicate) using (_key, _hash))`;
}

/** Whether a key's pulled copy takes the place of its stored one, whose `newest` and time of pull it has beside it. */
function isNewer({ newest, cursor, columns }: Source, { isCurrent }: Comparison): Sql {
  if (isCurrent || newest === undefined) return sql`true`;
  const type = columns[newest]?.spec.type;
  // A wrong clock must not freeze a key.
  const wasFuture = newest === cursor && type && dataType(type).time ? sql`_held_newest > _held_pulled_at` : false;
  return sql`(_held_newest is null or ${sql.id(newest)} >= _held_newest or ${wasFuture}) is true`;
}

/** Statements that fill `ADDED`, `MARKED`, `TOUCHED` and `GONE`. */
export function compareKeys(source: Source, stored: StoredRows, pulled: Sql, comparison: Comparison): Sql {
  const { keepsCopies, pulledAt } = comparison;
  const keys = keyColumnsOf(source);
  const [key, values, hash] = [columnList(keys), columnList(Object.keys(source.columns)), valuesHash(source)];
  const [time, newest] = [versionTimeOf(source), source.newest === undefined ? sql`null` : sql.id(source.newest)];
  const wanted = sql`(select ${key} from ${CHANGED} union all select ${key} from ${GONE})`;
  const near = fromLowest(
    stored,
    columnList(keys.slice(0, 1)),
    wanted,
    sql`hash(${key}) in (select hash(${key}) from ${wanted})`,
  );
  const keepsEarlier = keepsCopies || source.cursor !== undefined;
  const ofGoneKeys = sql`(from ${TOUCHED} as held semi join ${GONE} as gone on ${sameKey(source, 'held', 'gone')})`;
  return sql`
    create or replace temp table ${GONE} as ${goneKeys(source, stored, pulled, comparison)};
    create or replace temp table ${CHANGED} as ${mayHaveChanged(source, stored, pulled, comparison)};
    ${near.setUp};
    create or replace temp table ${TOUCHED} as from ${near.rows};

    create or replace temp table ${JUDGED} as
      with _held as (
        select ${key}, max(${time}) as _held_time, max(${hash}) filter (not _duplicate) as _held_hash,
          max(${newest}) filter (not _duplicate) as _held_newest, max(${PULLED_AT}) filter (not _duplicate) as _held_pulled_at
        from ${TOUCHED} group by ${key}
      ), _fresh as (
        select ${columnList([...new Set([...keys, source.newest ?? []].flat())])}, _line, _duplicate, ${time} as _time, ${hash} as _hash from ${CHANGED}
      )
      select ${sql.join(keys.map((name) => sql`_fresh.${sql.id(name)}`))}, _line, _wins,
        _wins and if(_held_time is null, _held_hash is not null and _time is null, (_time > _held_time) is not true) as _is_backdated
      from (
        select *, not _duplicate and ${isNewer(source, comparison)} as _wins
        from (select _fresh.*, _held_time, _held_hash, _held_newest, _held_pulled_at
          from _fresh left join _held on ${sameKey(source, '_fresh', '_held')}) as _fresh
        where _hash is distinct from _held_hash
      ) as _fresh
      where _wins or _hash not in (select ${hash} from ${TOUCHED});

    create or replace temp table ${ADDED} as
      select ${values}, _file, if(_is_backdated, -_line, _line) as _line, not _wins as _duplicate
      from ${CHANGED} join (select _line, _wins, _is_backdated from ${JUDGED}) using (_line)
      union all
      select ${values}, ${`${DELETED_PATH}/${pulledAt}`}, row_number() over (order by ${key}), true from (
        from ${ofGoneKeys} where ${keepsCopies}
        qualify row_number() over (partition by ${key} order by _duplicate, ${PULLED_AT} desc, _line desc) = 1
      ) where not ${IS_DELETION};

    create or replace temp table ${MARKED} as
      select _part, _file, _line, ${keepsEarlier || null}::boolean as _duplicate, true as _was_current
      from ${TOUCHED} as held semi join (from ${JUDGED} where _wins) as winner on ${sameKey(source, 'held', 'winner')}
      where not _duplicate
      union all
      select _part, _file, _line, ${keepsCopies || null}::boolean, not _duplicate
      from ${ofGoneKeys} where not (${keepsCopies} and _duplicate);
    create or replace temp table ${GONE} as select ${key} from ${ofGoneKeys} where not _duplicate`;
}
