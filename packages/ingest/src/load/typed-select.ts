import {
  type ColumnType,
  type DecimalMark,
  dataType,
  duckdbType,
  type Sql,
  type SqlReading,
  sql,
} from '@starloom/core';
import type { Fields } from '../fields.ts';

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

/** The fast path's typing, by each type's own SQL. */
export function typedSelect(rows: RawRows, fields: Fields): Sql {
  const doubts = [...rows.doubts];
  const values = fields.columns.map((column, index) => {
    const typed = sql.id(`starloom:typed${index}`);
    const raw = rows.columns.find(({ name }) => fields.columnsOf(name).includes(column));
    const { value, doubt } = raw ? read(raw, column.type, typed, rows.fractionMark) : absent(column.type);
    if (doubt) doubts.push(doubt);
    return { computed: sql`${value} as ${typed}`, named: sql`${typed} as ${sql.id(column.name)}` };
  });
  // A row with no value at all may be no record. Where a field is required, that rule already catches it.
  if (!fields.columns.some((column) => column.notNull)) {
    const used = rows.columns.filter(({ name }) => fields.columnsOf(name).length > 0);
    doubts.push(sql.join([true, ...used.map(({ value }) => sql`coalesce(trim(${value}::varchar), '') = ''`)], ' and '));
  }
  // Inside a `case`, each part of a condition runs only on the rows that are still undecided.
  return sql`
    select ${sql.join(values.map(({ named }) => named))}, ${rows.file} as _file, ${rows.ordinal}::bigint as _line,
      case when ${sql.join([false, ...doubts], ' or ')} then true else false end as ${DOUBTFUL}
    from (select *, ${sql.join(values.map(({ computed }) => computed))} from ${rows.from})`;
}

function read({ value, isNumber }: RawColumn, type: ColumnType, typed: Sql, fractionMark: DecimalMark): SqlReading {
  const reader = dataType(type).raw;
  const cell = { raw: value, typed, fractionMark };
  return isNumber && reader.fromNumber ? reader.fromNumber.read(cell) : reader.fromText(cell);
}

function absent(type: ColumnType): SqlReading {
  return { value: sql`null::${duckdbType(type)}` };
}
