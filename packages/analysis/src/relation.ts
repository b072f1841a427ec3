import type { Sql } from '@starloom/core';
import type { Scan, Slice } from './slices.ts';
import { type Calendar, type InputColumn, periodOf, timeOf, type Value } from './values.ts';

/** The rows that an operator gives. */
export interface Relation {
  readonly columns: readonly Value[];
  readonly slices: readonly Slice[];
  readonly scans: readonly Scan[];
}

/** A comparison of an input's time with a constant. */
export interface TimeLimit {
  readonly slice: Slice;
  readonly side: 'from' | 'until';
  readonly limit: Sql;
}

/** What a walk over a plan gathers. */
export interface Findings {
  readonly calendar: Calendar;
  /** The columns that decide which rows there are. */
  readonly used: Set<InputColumn>;
  readonly limits: TimeLimit[];
}

export function use({ used }: Findings, values: readonly Value[]): void {
  for (const { reads } of values) for (const column of reads) used.add(column);
}

export const namesOf = (values: readonly Value[]) => [...new Set(values.flatMap(({ name }) => name || []))].join(', ');

/** Rows that have the same `keys` bear on one another, as in a group or a window. With no keys, all do. */
export function combineBy(relation: Relation, keys: readonly Value[], cause: string): Relation {
  for (const scan of relation.scans)
    scan.apartBy = scan.apartBy.filter((name) =>
      keys.some(({ origin }) => origin?.scan === scan && origin.column === name),
    );
  let { columns } = relation;
  for (const slice of relation.slices) {
    const own = keys.filter(({ time }) => time?.slice.root === slice.root && time.nullIn.length === 0);
    if (own.some(periodOf) || slice.isStated) continue;
    if (own.length === 0) slice.mix(cause);
    else slice.note(cause);
    // If the table's time is made of these keys, a step finds any row that they put in another period.
    const isLost = (time: Value['time']) =>
      time?.slice.root === slice.root && !own.some((key) => timeOf(key)?.text === time.text);
    columns = columns.map((column) => (isLost(column.time) ? { ...column, time: undefined } : column));
  }
  return { ...relation, columns };
}
