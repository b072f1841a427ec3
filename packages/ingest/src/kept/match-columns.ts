// Decides which stored columns give each declared column its values, and which must be retired.
import { type NamedColumn, rawness, type StagedColumn } from '@starloom/core';
import type { Fields } from '../fields.ts';
import { isRetired, wasNamed } from './retired-columns.ts';
import { asStaged, isSameName, isSameReading } from './stored-columns.ts';

export interface ColumnMatch {
  readonly column: NamedColumn;
  /**
   * `unchanged`: one stored column has its type and raw fields, under whatever name.
   * `field`: these stored columns were read from one of its raw fields. There may be none.
   * `name`: none was, but the stored column of its name is free.
   */
  readonly kind: 'unchanged' | 'field' | 'name';
  /** A row takes its value from the first that has one. */
  readonly stored: readonly StagedColumn[];
}

export interface ColumnMatches {
  readonly matches: readonly ColumnMatch[];
  /** The stored columns that no declared column holds in full. */
  readonly retired: readonly StagedColumn[];
}

export function matchColumns(fields: Fields, stored: readonly StagedColumn[]): ColumnMatches {
  const matches = fields.columns.map((column) => matchColumn(fields, stored, column));
  const isHeld = (one: StagedColumn) =>
    matches.some(({ column, kind, stored }) => kind !== 'name' && stored[0] === one && one.type === column.type);
  return { matches, retired: stored.filter((one) => !isHeld(one)) };
}

function matchColumn(fields: Fields, stored: readonly StagedColumn[], column: NamedColumn): ColumnMatch {
  const readersOf = (one: StagedColumn) => one.fields.flatMap((field) => fields.columnsOf(field));
  const byField = bestFirst(
    stored.filter((one) => readersOf(one).includes(column)),
    column,
  );
  const [best] = byField;
  // Such a column took what the retired ones could give it when it was staged.
  if (best && !isRetired(best) && isSameReading(best, asStaged(column))) {
    return { column, kind: 'unchanged', stored: [best] };
  }

  const namesake = stored.find((one) => isSameName(one, column));
  if (byField.length > 0 || !namesake || readersOf(namesake).length > 0) {
    return { column, kind: 'field', stored: byField };
  }
  const inAnyType = stored.filter((one) => isSameReading({ ...one, type: namesake.type }, namesake));
  return { column, kind: 'name', stored: bestFirst(inAnyType, column) };
}

/** The column's own type needs no conversion. Of the others, the one that is closest to the raw text converts best. */
function bestFirst(stored: readonly StagedColumn[], column: NamedColumn): StagedColumn[] {
  const typeRank = ({ type }: StagedColumn) => (type === column.type ? -1 : rawness(type));
  const nameRank = (one: StagedColumn) => (isSameName(one, column) ? 0 : wasNamed(one, column.name) ? 1 : 2);
  return stored.toSorted((a, b) => typeRank(a) - typeRank(b) || nameRank(a) - nameRank(b));
}
