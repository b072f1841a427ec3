import type { ClockChange } from '../column-types/raw/calendar-time.ts';
import type { ColumnType, ValueOf } from '../column-types/registry.ts';

type PlainOf<Type extends ColumnType> = Type extends 'date' | 'timestamp' ? string : ValueOf<Type>;

export interface ColumnSpec {
  readonly type: ColumnType;
  readonly key: boolean;
  readonly notNull: boolean;
  readonly references: { readonly asset: string; readonly column: string } | null;
  /** Sources only: the raw field's names, the usual spelling first. Empty means the column's own name. */
  readonly fields: readonly string[];
  /** Sources only: a value that differs from one of these by case alone is read as that one. */
  readonly spellings: readonly string[];
  readonly description: string | null;
  /** Sources only. These three are absent unless set, which keeps the digests of other columns as they were. */
  readonly format?: string;
  readonly zone?: string;
  readonly clockChange?: ClockChange;
  /** The type of its column in Postgres. Set only while what Postgres gave is staged. */
  readonly postgresType?: string;
}

/** What a column needs to know of the table that it refers to. */
export interface ReferencedTable<C extends Columns = Columns> {
  readonly kind: 'table';
  readonly name: string;
  readonly columns: C;
}

/** `Given` is what TypeScript hands to a table for it, and `Plain` what `testAsset` returns. */
export class Column<Type extends ColumnType = ColumnType, Given = ValueOf<Type>, Plain = PlainOf<Type>> {
  /** For the compiler alone. */
  declare readonly values: { readonly given: Given; readonly plain: Plain };

  constructor(
    readonly spec: ColumnSpec & { readonly type: Type },
    /** The referenced table itself, so that a pipeline finds it without its being listed. */
    readonly target: ReferencedTable | null = null,
  ) {}

  /** Part of the key, and never null. A table's key must be unique; of a source's copies of a key, the newest wins. */
  key(): Column<Type, Given, Plain> {
    return this.with({ key: true, notNull: true });
  }

  /** A null fails a table's check, and rejects a source's record. */
  notNull(): Column<Type, Given, Plain> {
    return this.with({ notNull: true });
  }

  /** After `key()`: this part of the key may be null. */
  nullable(): Column<Type, Given, Plain> {
    return this.with({ notNull: false });
  }

  /** Every value must be found in that table, which is therefore built first. */
  references<Target extends Columns>(
    table: ReferencedTable<Target>,
    column: keyof Target & string,
  ): Column<Type, Given, Plain> {
    return new Column({ ...this.spec, references: { asset: table.name, column } }, table);
  }

  /** The raw field that a source reads, then any other names it goes by. Case, spaces, `_` and `-` never matter. */
  from(...fields: readonly [string, ...string[]]): Column<Type, Given, Plain> {
    return this.with({ fields });
  }

  /** Values that a source reads in any case and stores as spelled here. Others pass unchanged. */
  spelled(...spellings: readonly [string, ...string[]]): Column<Type, Given, Plain> {
    return this.with({ spellings });
  }

  /** How a source writes this date or time: a `strptime` pattern, or `epoch_s`, `epoch_ms`, `epoch_us`, `epoch_ns` or `epoch`. For bytes, `hex` or `base64`. */
  format(pattern: string): Column<Type, Given, Plain> {
    return this.with({ format: pattern });
  }

  /**
   * The IANA zone of a source's times that have no offset. Without it they are UTC. A time that comes twice or does not
   * exist stops the step, unless `clockChange` says whether it has the offset from before the change or from after it.
   */
  zone(name: string, { clockChange }: { readonly clockChange?: ClockChange } = {}): Column<Type, Given, Plain> {
    return this.with({ zone: name, ...(clockChange && { clockChange }) });
  }

  describe(description: string): Column<Type, Given, Plain> {
    return this.with({ description });
  }

  private with(change: Partial<Omit<ColumnSpec, 'type'>>): Column<Type, Given, Plain> {
    return new Column({ ...this.spec, ...change }, this.target);
  }
}

export type Columns = Readonly<Record<string, Column>>;

export interface NamedColumn extends ColumnSpec {
  readonly name: string;
}

export function listColumns(columns: Columns): NamedColumn[] {
  return Object.entries(columns).map(([name, column]) => ({ name, ...column.spec }));
}

export function newColumn<Type extends ColumnType, Given = ValueOf<Type>, Plain = PlainOf<Type>>(
  type: Type,
): Column<Type, Given, Plain> {
  return new Column({
    type,
    key: false,
    notNull: false,
    references: null,
    fields: [],
    spellings: [],
    description: null,
  });
}

function columnOf<Type extends ColumnType>(type: Type): () => Column<Type> {
  return () => newColumn(type);
}

export const text = columnOf('text');
export const int = columnOf('int');
export const bigint = columnOf('bigint');
export const double = columnOf('double');
export const boolean = columnOf('boolean');
export const date = columnOf('date');
/** An instant, in UTC. */
export const timestamp = columnOf('timestamp');
/** A time of day. In TypeScript it is a string, such as `'17:30:00'`. */
export const time = columnOf('time');
/** A length of time. In TypeScript it is a string, such as `'14 days'` or `'PT90M'`. */
export const interval = columnOf('interval');
export const uuid = columnOf('uuid');
export const bytes = columnOf('bytes');

/** Any JSON value. */
export const json = columnOf('json');

/** A row that TypeScript hands to a table. A column left out is null. */
export type RowOf<C extends Columns> = { readonly [Name in keyof C]?: C[Name]['values']['given'] | null };

/** A row as `testAsset` returns it. */
export type PlainRowOf<C extends Columns> = { [Name in keyof C]: C[Name]['values']['plain'] | null };
