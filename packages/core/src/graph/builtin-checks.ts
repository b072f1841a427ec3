import { listColumns } from '../assets/columns.ts';
import type { Table } from '../assets/table.ts';
import { schemeOf } from '../partitions/scheme-of.ts';
import { type ForeignKey, foreignKeysOf, keyColumnsOf } from './edges.ts';

/** The checks that a table's columns and partitions imply. All of them block publishing. */
export type BuiltinCheck = { readonly name: string; readonly severity: 'error' } & (
  | { readonly kind: 'unique'; readonly columns: readonly string[] }
  | { readonly kind: 'present'; readonly column: string }
  | { readonly kind: 'reference'; readonly key: ForeignKey }
  | { readonly kind: 'inPartition'; readonly column: string }
);

export function builtinChecks(table: Table): BuiltinCheck[] {
  const severity = 'error';
  const checks: BuiltinCheck[] = [];
  const columns = keyColumnsOf(table);
  if (columns.length > 0) checks.push({ kind: 'unique', name: `${columns.join(', ')} is unique`, severity, columns });
  for (const { name: column, notNull } of listColumns(table.columns)) {
    if (notNull) checks.push({ kind: 'present', name: `${column} is present`, severity, column });
  }
  for (const key of foreignKeysOf(table)) {
    checks.push({ kind: 'reference', name: `${key.column} is in ${key.table.name}`, severity, key });
  }
  const { periods, column } = schemeOf(table.partitions);
  if (periods && column !== null) {
    checks.push({ kind: 'inPartition', name: `${column} is within the partition`, severity, column });
  }
  return checks;
}
