// Which of Postgres's columns a source reads.
import { type DatabaseRequest, listColumns, looseName, type NamedColumn, StarloomError } from '@starloom/core';
import type { PostgresColumn } from './describe.ts';

export interface ReadColumn extends PostgresColumn {
  readonly declared: NamedColumn;
}

const names = (columns: readonly { readonly name: string }[]) => columns.map(({ name }) => name).join(', ');

/** Any of its names, and then the start of a dotted one. */
function namesOf({ name, fields }: NamedColumn): string[] {
  const own = fields.length > 0 ? fields : [name];
  return [...own, ...own.map((field) => field.split('.')[0] ?? '')];
}

/** One for each declared column. `relation` names the table in messages. */
export function matchColumns(
  all: readonly PostgresColumn[],
  { source, position }: DatabaseRequest,
  relation: string,
): ReadColumn[] {
  const declared = listColumns(source.columns);
  const taken = new Set([...declared.flatMap(namesOf), ...(source.ignore ?? [])]);
  const earlier = position?.columns ?? [];

  function find(column: NamedColumn): PostgresColumn | undefined {
    for (const wanted of namesOf(column)) {
      const exact = all.filter(({ name }) => name === wanted);
      // A column that stood beside the wanted one is another, whatever has become of that.
      const isAlike = ({ name }: PostgresColumn) =>
        looseName(name) === looseName(wanted) &&
        !taken.has(name) &&
        !(earlier.includes(name) && earlier.includes(wanted));
      const found = exact.length > 0 ? exact : all.filter(isAlike);
      if (found.length === 1) return found[0];
      if (found.length === 0) continue;
      throw new StarloomError(
        'usage',
        `${relation} has the columns ${names(found)}, and ${column.name} could be either. Say which, with .from().`,
      );
    }
    return undefined;
  }

  const read = declared.flatMap((column) => {
    const found = find(column);
    return found ? [{ ...found, declared: column }] : [];
  });
  const missing = declared.filter((column) => !read.some((one) => one.declared === column));
  if (missing.length === 0) return read;
  throw new StarloomError(
    'usage',
    `${relation} has no column for ${names(missing)}. Its columns are ${names(all)}. If one was renamed, add its new name with .from(); if it was dropped, take it out of ${source.name}.`,
  );
}

export function newColumnsOf(
  all: readonly PostgresColumn[],
  read: readonly ReadColumn[],
  { source, position }: DatabaseRequest,
): string[] {
  const known = [...read.map(({ name }) => name), ...(source.ignore ?? []), ...(position?.columns ?? [])];
  return position ? all.map(({ name }) => name).filter((name) => !known.includes(name)) : [];
}
