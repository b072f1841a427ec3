// What a table's Hive folders should hold, given its manifests.

import { remembered } from '../common/remember.ts';
import type { HiveFile, HiveRecord, HiveShape, Manifest } from '../manifests/manifest.ts';
import { partitionPath } from './layout.ts';

const textOf = remembered((shape: HiveShape) => JSON.stringify(shape));

export const hiveShapeOf = remembered(
  (manifest: Manifest): HiveShape => ({
    partitionedBy: manifest.partitionedBy,
    folders: `${Object.keys(manifest.pathValues).join('/')}|${manifest.folders.join('/')}`,
    types: Object.fromEntries((manifest.columns ?? []).map(({ name, type }) => [name.toLowerCase(), type])),
  }),
);

/** Such as `songplays/year=2018/month=11/`. */
export function hiveFolderOf({ asset, pathValues }: Manifest): string {
  return `${asset}/${partitionPath(pathValues)}`;
}

export function hiveRecordOf(manifest: Manifest, files: readonly HiveFile[]): HiveRecord {
  return {
    partition: manifest.partition,
    folder: hiveFolderOf(manifest),
    from: manifest.data?.key ?? null,
    shape: hiveShapeOf(manifest),
    files: [...files],
  };
}

/** Whether the last export was of this version. It says nothing of what has happened to the files since. */
export function isExported(manifest: Manifest | null, record: HiveRecord | null): boolean {
  if (manifest?.data) return record?.from === manifest.data.key;
  // A lake of format 1 has a record for an empty partition too.
  return record === null || (manifest !== null && record.from === null && record.files.length === 0);
}

export function distinctShapes(all: readonly HiveShape[]): HiveShape[] {
  const byText = new Map<string, HiveShape>();
  for (const shape of all) byText.set(textOf(shape), shape);
  return [...byText.values()];
}

/** How files of these shapes would mislead a reader of one folder, or null. A column that only some have does not. */
export function shapeClash(all: readonly HiveShape[]): string | null {
  const distinct = distinctShapes(all);
  if (distinct.some(({ folders }) => folders !== distinct[0]?.folders)) return 'their folders';
  if (new Set(distinct.flatMap(({ partitionedBy }) => partitionedBy ?? [])).size > 1)
    return 'the column that they are partitioned by';
  const types = new Map<string, string>();
  for (const [name, type] of distinct.flatMap((shape) => Object.entries(shape.types))) {
    if ((types.get(name) ?? type) !== type) return `the type of ${name}`;
    types.set(name, type);
  }
  return null;
}

/** The shapes of the partitions that have a file. */
export const shapesOf = remembered((manifests: readonly Manifest[]): readonly HiveShape[] =>
  distinctShapes(manifests.filter(({ data }) => data !== null).map(hiveShapeOf)),
);

/** What the partitions differ in, while a change is built for only some of them. The export waits until they agree. */
export const exportWaitsFor = remembered((manifests: readonly Manifest[]): string | null =>
  manifests.some(({ hidden }) => hidden) ? 'their layout' : shapeClash(shapesOf(manifests)),
);
