import { type Database, HIVE_FILE, type HiveFile, hiveFolderOf, hivePath, type Manifest, sql } from '@starloom/core';
import { columnList, contentSum, scanTable, versioner } from '@starloom/rows';

/** The numbers of a first and a last row in the data file. */
export type RowRange = readonly [first: number, last: number];

/** A Hive file of a table with `folders`, before it is written. */
export interface FolderFile extends Pick<HiveFile, 'key' | 'rows' | 'version'> {
  /** The data file is sorted by folder, so this is one range, or more where empty text shares the folder of null. */
  readonly ranges: readonly RowRange[];
  /** The values of the folder columns in each range. */
  readonly values: readonly (readonly (string | null)[])[];
}

/** The Hive files that a partition's rows fall in. `path` is its data file on this machine. */
export async function findFolders(db: Database, manifest: Manifest, path: string): Promise<FolderFile[]> {
  const { folders, pathValues } = manifest;
  const columns = manifest.columns ?? [];
  const groups = await db.all(sql`
    select ${sql.join(folders.map((name, index) => sql`${sql.id(name)}::varchar as ${sql.id(`_${index}`)}`))},
      count(*)::double as _rows, ${contentSum(columns)}::varchar as _sum
    from (${scanTable(columns, [{ path, pathValues }])})
    group by ${columnList(folders)}
    order by ${columnList(folders)}`);

  const root = hiveFolderOf(manifest);
  const files = new Map<string, Omit<FolderFile, 'key' | 'version'> & { readonly sum: bigint }>();
  let nextRow = 0;
  for (const group of groups) {
    const values = folders
      .map((_, index) => group[`_${index}`])
      .map((value) => (value === null ? null : String(value)));
    const key =
      root + hivePath(Object.fromEntries(folders.map((name, index) => [name, values[index] ?? null]))) + HIVE_FILE;
    const rows = Number(group._rows);
    const shared = files.get(key) ?? { rows: 0, sum: 0n, ranges: [], values: [] };
    files.set(key, {
      rows: shared.rows + rows,
      sum: shared.sum + BigInt(String(group._sum)),
      ranges: [...shared.ranges, [nextRow, nextRow + rows - 1]],
      values: [...shared.values, values],
    });
    nextRow += rows;
  }
  const versionOf = versioner(columns);
  return [...files].map(([key, { sum, ...file }]) => ({ key, version: versionOf(file.rows, sum), ...file }));
}
