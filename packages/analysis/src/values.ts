// What is known of a column or an expression: which columns it reads, and what it says of its row's period.
import { type Grain, type Sql, sql } from '@starloom/core';
import { type Expression, expressionsIn, textOf } from './plan-tree.ts';
import type { Scan, Slice } from './slices.ts';

/**
 * A value that follows from its row's time alone. An `instant`, or a time on the table's `wall` clock, lies in the row's
 * period, and so does one that is counted from the `epoch`. Any `other` may not.
 */
export interface Time {
  readonly slice: Slice;
  readonly form: 'instant' | 'wall' | 'epoch' | 'other';
  /** The same for two values that are the same expression. */
  readonly text: string;
  /** The sides of outer joins for lack of which it may be null. */
  readonly nullIn: readonly JoinSide[];
}

export interface JoinSide {
  readonly join: object;
  readonly side: 'left' | 'right';
}

export interface InputColumn {
  readonly scan: Scan;
  readonly column: string;
}

export interface Value {
  /** For messages. */
  readonly name: string;
  readonly reads: readonly InputColumn[];
  /** Set if it is that column's value, or else null. */
  readonly origin?: InputColumn | undefined;
  readonly time?: Time | undefined;
  /** Set if it is the same for every row, and can be written out again. */
  readonly constant?: Sql | undefined;
}

/** The table's periods. Null where it is partitioned by key. */
export type Calendar = { readonly grain: Grain; readonly timeZone: string } | null;

export const UNKNOWN: Value = { name: '', reads: [] };

export const timeOf = (value: Value | undefined) => (value?.time?.slice.holds ? value.time : undefined);

/** Set if two rows that have the same value are of the same period. */
export function periodOf(value: Value | undefined): Time | undefined {
  const time = timeOf(value);
  return time?.form === 'other' ? undefined : time;
}

const WHOLE_NUMBERS = ['INTEGER', 'BIGINT', 'HUGEINT'];
const UNITS_WITHIN: Readonly<Record<Grain, RegExp>> = {
  hour: /^(millisecond|second|minute|hour)s?$/i,
  day: /^(millisecond|second|minute|hour|day)s?$/i,
  week: /^(millisecond|second|minute|hour|day|week)s?$/i,
  month: /^(millisecond|second|minute|hour|day|month)s?$/i,
};

const typeOf = (expression: Expression | undefined) => expression?.return_type?.id ?? expression?.value?.type.id ?? '';
const isCast = ({ expression_class: kind }: Expression) => kind === 'BOUND_CAST';

function isLosslessCast(cast: Expression, from: Expression | undefined): boolean {
  const [before, after] = [WHOLE_NUMBERS.indexOf(typeOf(from)), WHOLE_NUMBERS.indexOf(typeOf(cast))];
  return isCast(cast) && (typeOf(cast) === typeOf(from) || (before >= 0 && after >= before));
}

/** In UTC, an instant is also a time on the wall clock. */
function formAfter(expression: Expression, parts: readonly Expression[], form: Time['form'], calendar: Calendar) {
  const [name, setting] = [expression.name, parts[0] && textOf(parts[0])];
  if (isLosslessCast(expression, parts[0])) return form;
  if (calendar === null) return isCast(expression) && typeOf(expression) === 'VARCHAR' ? form : 'other';
  const wall = calendar.timeZone === 'UTC' ? 'instant' : 'wall';
  if (form === 'epoch') return /^make_timestamp(tz)?$/.test(name ?? '') && parts.length === 1 ? 'instant' : 'other';
  if (name === 'epoch_us') return form === 'instant' ? 'epoch' : 'other';
  if (isCast(expression) && /^TIMESTAMP(_NS| WITH TIME ZONE)?$/.test(typeOf(expression))) return form;
  const unit =
    isCast(expression) && typeOf(expression) === 'DATE' ? 'day' : /^date_?trunc$/.test(name ?? '') && setting;
  if (unit) return form === wall && UNITS_WITHIN[calendar.grain].test(unit) ? form : 'other';
  if (name !== 'timezone' || parts.length !== 2) return 'other';
  if (setting === 'UTC') return form;
  const [from, to] = typeOf(expression) === 'TIMESTAMP' ? (['instant', wall] as const) : ([wall, 'instant'] as const);
  return setting === calendar.timeZone && form === from ? to : 'other';
}

/** A full join has one of its sides or the other. */
function firstPresent(first: Time, second: Time): Time {
  const isSame = (one: JoinSide, other: JoinSide) => one.join === other.join && one.side === other.side;
  const lacking = (one: Time, other: Time) =>
    one.nullIn.filter((side) => !other.nullIn.some((its) => isSame(side, its)));
  const [[own, ...moreOwn], [theirs, ...moreTheirs]] = [lacking(first, second), lacking(second, first)];
  const completes = own && own.join === theirs?.join && moreOwn.length + moreTheirs.length === 0;
  return { ...first, nullIn: first.nullIn.filter((side) => !(completes && side === own)) };
}

function timeAfter(expression: Expression, parts: readonly Expression[], values: readonly Value[], calendar: Calendar) {
  const times = values.filter(({ constant }) => !constant).map(timeOf);
  const [first] = times;
  if (!first || !times.every((time): time is Time => time?.slice.root === first.slice.root)) return undefined;
  const text = `${expression.name ?? expression.type} ${typeOf(expression)}(${values.map((value) => value.time?.text ?? value.constant?.text)})`;
  const isOneForm = times.length === values.length && times.every(({ form }) => form === first.form);
  if (expression.type === 'OPERATOR_COALESCE' && isOneForm) return { ...times.reduce(firstPresent), text };
  const form =
    times.length === 1 && first.form !== 'other' ? formAfter(expression, parts, first.form, calendar) : 'other';
  return { slice: first.slice, form, text, nullIn: times.flatMap(({ nullIn }) => nullIn) } satisfies Time;
}

function constantOf(expression: Expression, values: readonly Value[]): Sql | undefined {
  const { value, name } = expression;
  if (value !== undefined) {
    const given = value.value;
    if (typeof given !== 'string' && typeof given !== 'number') return sql`null`;
    if (value.type.id === 'DATE') return sql`(date 'epoch' + ${given})`;
    return value.type.id.startsWith('TIMESTAMP') ? sql`make_timestamp(${given})` : sql`${given}`;
  }
  const parts = values.flatMap(({ constant }) => constant ?? []);
  if (parts.length === 0 || parts.length < values.length) return undefined;
  if (isCast(expression)) return sql`cast(${sql.join(parts)} as ${sql.raw(typeOf(expression))})`;
  return expression.expression_class === 'BOUND_FUNCTION' && name
    ? sql`${sql.id(name)}(${sql.join(parts)})`
    : undefined;
}

/** `columns` are those of the operator's children. */
export function evaluate(expression: Expression, columns: readonly Value[], calendar: Calendar): Value {
  const { expression_class: kind, alias, index = -1 } = expression;
  // DuckDB leaves unresolved the references in a table function's arguments.
  if (kind === 'BOUND_COLUMN_REF') return { name: alias, reads: columns.flatMap(({ reads }) => reads) };
  if (kind === 'BOUND_REF') {
    const column = columns[index] ?? UNKNOWN;
    return { ...column, name: /^[\w ]+$/.test(alias) ? alias : column.name };
  }
  const parts = expressionsIn(expression);
  const values = parts.map((part) => evaluate(part, columns, calendar));
  const isScalar = !/AGGREGATE|WINDOW|UNNEST/.test(kind);
  return {
    name: /^[\w ]+$/.test(alias) ? alias : (values.find(({ name }) => name)?.name ?? ''),
    reads: [...new Set(values.flatMap(({ reads }) => reads))],
    origin: isLosslessCast(expression, parts[0]) ? values[0]?.origin : undefined,
    time: isScalar ? timeAfter(expression, parts, values, calendar) : undefined,
    constant: isScalar ? constantOf(expression, values) : undefined,
  };
}
