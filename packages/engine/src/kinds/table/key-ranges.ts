// The least and greatest values of a partition's key, by which most pairs of partitions need never be compared.
import {
  type Database,
  keyColumnsOf,
  listColumns,
  type ManifestOf,
  type Sql,
  schemeOfAsset,
  sql,
  type Table,
} from '@starloom/core';
import { FILE_INDEX, type LocalFile, scanTable } from '@starloom/rows';

export type KeyRanges = ManifestOf<'table'>['keyRanges'];

const TEXT_PREFIX = 16;

/** The columns of a key that could be in two partitions. Empty for any other. */
export function movableKeyOf(table: Table) {
  const { column } = schemeOfAsset(table);
  const isMovable = column !== null && !table.writeFiles && !keyColumnsOf(table).includes(column);
  return isMovable ? listColumns(table.columns).filter(({ key }) => key) : [];
}

const isWhole = (type: string) => type === 'int' || type === 'bigint';

/** One for each file. A part of the key that may be null has no range. */
export async function findKeyRanges(db: Database, table: Table, files: readonly LocalFile[]): Promise<KeyRanges[]> {
  const columns = movableKeyOf(table).filter(({ notNull }) => notNull);
  if (columns.length === 0 || files.length === 0) return [];
  const ranges = columns.map(({ name, type }): Sql => {
    const value = isWhole(type) ? sql.id(name) : sql`left(${sql.id(name)}::varchar, ${TEXT_PREFIX})`;
    return sql`[min(${value})::varchar, max(${value})::varchar]`;
  });
  const found = await db.all(
    sql`select _index, [${sql.join(ranges)}] as ranges from (${scanTable([...columns, FILE_INDEX], files)}) group by _index`,
  );
  const byIndex = new Map(found.map(({ _index, ranges }) => [Number(_index), ranges as [string, string][]]));
  return files.map((_, index) =>
    byIndex.get(index)?.map(([least, greatest], at) => ({
      column: columns[at]?.name ?? '',
      type: columns[at]?.type ?? '',
      least,
      greatest,
    })),
  );
}

export function mayShareKeys(one: KeyRanges, other: KeyRanges): boolean {
  return (one ?? []).every(({ column, type, least, greatest }) => {
    const range = other?.find((its) => its.column === column && its.type === type);
    const isBefore = (a: string, b: string) =>
      isWhole(type) ? BigInt(a) < BigInt(b) : Buffer.compare(Buffer.from(a), Buffer.from(b)) < 0;
    return !range || !(isBefore(greatest, range.least) || isBefore(range.greatest, least));
  });
}
