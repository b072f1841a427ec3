import {
  type DecimalMark,
  type NamedColumn,
  readerOf,
  type Sql,
  type SqlCell,
  type SqlReading,
  sql,
  stagedType,
} from '@starloom/core';
import type { Fields } from '../fields.ts';
import type { RawField } from '../raw-record.ts';
import { FILE_INDEX } from './text-rows.ts';

/** True for a row that SQL cannot type with certainty. Such a row is read again, in JavaScript. */
export const NEEDS_REREAD = sql.id('starloom:reread');

export interface RawColumn {
  readonly name: string;
  readonly value: Sql;
  /** A double, rather than text. */
  readonly isNumber: boolean;
  /** Given if the file's reader has already parsed it as its column's type. */
  readonly parsed?: SqlReading | undefined;
}

export interface RawRows {
  readonly from: Sql;
  readonly columns: readonly RawColumn[];
  readonly inFolders: readonly RawField[];
  readonly file: Sql;
  readonly ordinal: Sql;
  /** Only where several files are read. */
  readonly fileIndex?: Sql | undefined;
  /** The format's own reasons to read a row again. */
  readonly rereadWhen: readonly Sql[];
  readonly fractionMark: DecimalMark;
}

/** The fast path's typing, by each type's own SQL. */
export function typedSelect(rows: RawRows, fields: Fields): Sql {
  const rereadWhen = [...rows.rereadWhen];
  const values = fields.columns.map((column, index) => {
    const typed = sql.id(`starloom:typed${index}`);
    const { value, needsReread } = readColumn(column, typed, rows, fields);
    if (needsReread) rereadWhen.push(needsReread);
    return { computed: sql`${value} as ${typed}`, named: sql`${typed} as ${sql.id(column.name)}` };
  });
  // A row with no value at all may be no record. Where a field is required, that rule already catches it.
  if (rows.inFolders.length > 0 || !fields.columns.some((column) => column.notNull)) {
    const used = rows.columns.filter(({ name }) => fields.columnsOf(name).length > 0);
    rereadWhen.push(
      sql.join([true, ...used.map(({ value }) => sql`coalesce(trim(${value}::varchar), '') = ''`)], ' and '),
    );
  }
  // Each branch runs only on the rows that are still undecided, and a list of them is quicker than one long `or`.
  const branches = [sql`false`, ...rereadWhen].map((test) => sql`when ${test} then true`);
  return sql`
    select ${sql.join(values.map(({ named }) => named))}, ${rows.file} as _file, ${rows.ordinal}::bigint as _line,
      ${rows.fileIndex ? sql`${rows.fileIndex} as ${FILE_INDEX},` : sql``}
      case ${sql.join(branches, ' ')} else false end as ${NEEDS_REREAD}
    from (select *, ${sql.join(values.map(({ computed }) => computed))} from ${rows.from})`;
}

function readColumn(column: NamedColumn, typed: Sql, rows: RawRows, fields: Fields): SqlReading {
  const isRead = ({ name }: { readonly name: string }) => fields.columnsOf(name).includes(column);
  const own = rows.columns.find(isRead);
  if (own?.parsed) return own.parsed;
  const folder = rows.inFolders.find((field) => isRead(field) && field.kind !== 'null');
  const raw = own?.value ?? (folder && sql`${folder.text}`);
  if (!raw) return { value: sql`null::${stagedType(column.type)}` };

  const reader = readerOf(column);
  const cell: SqlCell = {
    raw,
    typed,
    fractionMark: own ? rows.fractionMark : '.',
    countUnit: fields.units.countUnitOf(column),
  };
  const reading = own?.isNumber && reader.fromNumber ? reader.fromNumber.read(cell) : reader.fromText(cell);
  // Only the careful path can tell a null from a key that is absent, for which the folder stands in.
  return own && folder ? { ...reading, needsReread: sql`${raw} is null or ${reading.needsReread ?? false}` } : reading;
}
