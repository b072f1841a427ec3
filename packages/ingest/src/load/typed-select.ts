import { type ColumnType, DUCKDB_TYPES, type Sql, sql } from '@starloom/core';
import type { Fields } from '../fields.ts';
import type { DecimalMark } from '../values/numbers.ts';
import { MILLISECONDS, ROUND_MICROS, SECONDS } from '../values/times.ts';

/** True for a row that SQL cannot type beyond doubt. Such a row is read again, in JavaScript. */
export const DOUBTFUL = sql.id('starloom:doubtful');

export interface RawColumn {
  readonly name: string;
  readonly value: Sql;
  /** A double, rather than text. */
  readonly isNumber: boolean;
}

export interface RawRows {
  readonly from: Sql;
  readonly columns: readonly RawColumn[];
  readonly file: Sql;
  readonly ordinal: Sql;
  /** The format's own reasons to doubt a row. */
  readonly doubts: readonly Sql[];
  readonly fractionMark: DecimalMark;
}

interface Reading {
  readonly value: Sql;
  readonly doubt?: Sql;
}

const DAY = String.raw`[1-9]\d{3}-\d\d-\d\d`;
const ISO_TIME = String.raw`${DAY}[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,9})?(Z|[+-][01]\d(:[0-5]\d)?)?`;

/** The fast path's typing. It takes only the plainest spelling of each value, and must agree with `convertValue`. */
export function typedSelect(rows: RawRows, fields: Fields): Sql {
  const doubts = [...rows.doubts];
  const values = fields.columns.map((column, index) => {
    const typed = sql.id(`starloom:typed${index}`);
    const raw = rows.columns.find(({ name }) => fields.columnsOf(name).includes(column));
    const { value, doubt }: Reading = !raw
      ? { value: sql`null::${sql.raw(DUCKDB_TYPES[column.type])}` }
      : raw.isNumber
        ? fromNumber(raw.value, typed, column.type)
        : fromText(raw.value, typed, column.type, rows.fractionMark);
    if (doubt) doubts.push(doubt);
    return { computed: sql`${value} as ${typed}`, named: sql`${typed} as ${sql.id(column.name)}` };
  });
  // A row with no value at all may be no record. Where a field is required, that rule already catches it.
  if (!fields.columns.some((column) => column.notNull)) {
    const read = rows.columns.filter(({ name }) => fields.columnsOf(name).length > 0);
    doubts.push(sql.join([true, ...read.map(({ value }) => sql`coalesce(trim(${value}::varchar), '') = ''`)], ' and '));
  }
  // Inside a `case`, each part of a condition runs only on the rows that are still undecided.
  return sql`
    select ${sql.join(values.map(({ named }) => named))}, ${rows.file} as _file, ${rows.ordinal}::bigint as _line,
      case when ${sql.join([false, ...doubts], ' or ')} then true else false end as ${DOUBTFUL}
    from (select *, ${sql.join(values.map(({ computed }) => computed))} from ${rows.from})`;
}

/** DuckDB turns JSON's true and false into 1 and 0 without a word, so those two are in doubt. */
function fromNumber(raw: Sql, typed: Sql, type: ColumnType): Reading {
  if (type === 'timestamp')
    return { value: timeOfCount(raw), doubt: sql`${raw} is not null and ${isRoundOrNull(typed)}` };
  if (type === 'double') return { value: raw, doubt: sql`${raw} = 0 or ${raw} = 1 or not isfinite(${raw})` };
  return {
    value: sql`try_cast(${raw} as ${sql.raw(DUCKDB_TYPES[type])})`,
    doubt: sql`${raw} < 2 or ${raw} >= ${type === 'int' ? 2 ** 31 - 1 : 1e11} or ${raw} <> ${typed}`,
  };
}

function fromText(raw: Sql, typed: Sql, type: ColumnType, fractionMark: DecimalMark): Reading {
  const when = (pattern: string, value: Sql) => sql`when regexp_full_match(${raw}, ${pattern}) then ${value}`;
  const cast = sql`try_cast(${raw} as ${sql.raw(DUCKDB_TYPES[type])})`;
  const isUnread = sql`${typed} is null and ${raw} <> ''`;
  switch (type) {
    case 'text':
      return { value: raw };
    case 'int':
    case 'bigint': {
      // The cast alone would round 1.6, and take 0x1F. Casting back clears most values, and is quicker than the pattern.
      const isOdd = sql`not regexp_full_match(${raw}, '(-?\d+|-?\d{1,11}\.0)?')`;
      return {
        value: cast,
        doubt: sql`case when ${typed}::varchar = ${raw} then false else ${isUnread} or ${isOdd} end`,
      };
    }
    case 'double': {
      const fraction = { '.': String.raw`(\.\d{1,30})?`, ',': String.raw`(,\d{1,30})?`, unknown: '' }[fractionMark];
      const value = when(String.raw`-?\d{1,30}${fraction}`, sql`replace(${raw}, ',', '.')::double`);
      return { value: sql`case ${value} end`, doubt: isUnread };
    }
    case 'boolean':
      return { value: sql`case lower(${raw}) when 'true' then true when 'false' then false end`, doubt: isUnread };
    case 'date':
      return { value: sql`case ${when(DAY, cast)} end`, doubt: isUnread };
    case 'timestamp': {
      const count = when(String.raw`\d{9,13}(\.\d{1,9})?`, timeOfCount(sql`${raw}::double`));
      const text = when(ISO_TIME, sql`make_timestamp(epoch_us(try_cast(${raw} as timestamptz)))`);
      return {
        value: sql`case ${count} ${text} end`,
        doubt: sql`${isUnread} or ${isRoundOrNull(typed)} and regexp_full_match(${raw}, '[\d.]+')`,
      };
    }
  }
}

function timeOfCount(count: Sql): Sql {
  const branches = [MILLISECONDS, SECONDS].map(
    ({ from, below, micros }) => sql`when ${count} >= ${from} and ${count} < ${below} then ${count} * ${micros}`,
  );
  return sql`make_timestamp(round(case ${sql.join(branches, ' ')} end)::bigint)`;
}

function isRoundOrNull(time: Sql): Sql {
  return sql`coalesce(epoch_us(${time}) % ${ROUND_MICROS}, 0) = 0`;
}
