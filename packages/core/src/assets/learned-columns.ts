// The columns of a table that learns them from what its script returns.
import type { ColumnType } from '../column-types/registry.ts';
import type { Manifest } from '../manifests/manifest.ts';
import { type Columns, newColumn } from './columns.ts';
import type { Table } from './table.ts';

export interface TypedName {
  readonly name: string;
  readonly type: ColumnType;
}

export function haveSameColumns(one: readonly TypedName[] | null, other: readonly TypedName[] | null): boolean {
  return spellColumns(one ?? []) === spellColumns(other ?? []);
}

export const spellColumns = (columns: readonly TypedName[]) =>
  columns.map(({ name, type }) => `${name} ${type}`).join(', ');

/** Those of the partition that was built last. */
export function newestColumns(manifests: readonly Manifest[]): readonly TypedName[] | null {
  const newest = manifests.reduce<Manifest | null>(
    (best, one) => (best && best.builtAt > one.builtAt ? best : one),
    null,
  );
  return newest?.columns?.map(({ name, type }) => ({ name, type })) ?? null;
}

/** A plan needs this one column's type before the script has ever run, since it names the folders. */
export function plannedColumn({ partitions, inputs }: Table): Columns {
  if (partitions === undefined) return {};
  const usual = partitions.kind === 'keyed' ? 'text' : partitions.grain === 'hour' ? 'timestamp' : 'date';
  const [given] = Object.values(inputs).flatMap(({ asset }) => asset?.columns?.[partitions.column] ?? []);
  const isListed = partitions.kind === 'keyed' && partitions.keys !== undefined;
  return { [partitions.column]: newColumn(given && !isListed ? given.spec.type : usual) };
}

/** Any other table is given back as it is. */
export function withLearnedColumns(table: Table, learned: readonly TypedName[] | null): Table {
  if (!table.learnsColumns) return table;
  const found = Object.fromEntries((learned ?? []).map(({ name, type }) => [name, newColumn(type)]));
  const columns = Object.entries({ ...found, ...plannedColumn(table) }).map(([name, column]) => [
    name,
    table.key?.includes(name) ? column.key() : column,
  ]);
  return { ...table, columns: Object.fromEntries(columns), learned };
}
