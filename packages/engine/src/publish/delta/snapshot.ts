// What a Delta reader is shown of one version of a table.
import {
  assetFolder,
  dataType,
  distinctShapes,
  hiveShapeOf,
  type Manifest,
  type StagedColumn,
  shapeClash,
  visible,
} from '@starloom/core';
import type { Head, Log } from '@starloom/lake';
import { storedAt } from '../../common/data-files.ts';

export interface DeltaSchema {
  readonly schemaString: string;
  /** The declared columns that are in a partition's path, and so not in its file. */
  readonly partitionColumns: readonly string[];
}

export interface DeltaFile {
  readonly path: string;
  readonly size: number;
  readonly modificationTime: number;
  readonly manifest: Manifest;
}

export interface Snapshot {
  /** Null while no partition tells the columns. */
  readonly schema: DeltaSchema | null;
  readonly files: readonly DeltaFile[];
}

function schemaOf(columns: readonly StagedColumn[], { pathValues }: Manifest): DeltaSchema {
  const fields = columns.map(({ name, type }) => ({ name, type: dataType(type).delta, nullable: true, metadata: {} }));
  return {
    schemaString: JSON.stringify({ type: 'struct', fields }),
    partitionColumns: Object.keys(pathValues).filter((name) => columns.some((column) => column.name === name)),
  };
}

/** `folders` split only the Hive export, so files that differ in them still make one table. */
function haveOneShape(manifests: readonly Manifest[]): boolean {
  if (manifests.some(({ columns }) => columns === null)) return false;
  const shapes = distinctShapes(manifests.map(hiveShapeOf));
  if (shapeClash(shapes.map((shape) => ({ ...shape, folders: shape.folders.replace(/\|.*/, '') }))) !== null)
    return false;
  // Some readers match a column's name with its case, and would read another spelling as null.
  const names = new Set(manifests.flatMap(({ columns }) => columns?.map(({ name }) => name) ?? []));
  return new Set([...names].map((name) => name.toLowerCase())).size === names.size;
}

/** Null while a change of types or partitions is built for only part of the table. */
export function snapshotOf(head: Head<Manifest>): Snapshot | null {
  const shown = visible(head.entries);
  const filled = shown.filter(({ data }) => data !== null);
  if (!haveOneShape(filled)) return null;
  const described = filled.length > 0 ? filled : shown.filter(({ columns }) => columns !== null);
  const [newest] = described.toSorted((a, b) => b.builtAt - a.builtAt);
  return {
    schema: newest?.columns ? schemaOf(newest.columns, newest) : null,
    files: filled.flatMap((manifest) => {
      const { asset, data } = manifest;
      if (data === null) return [];
      const path = data.key.slice(assetFolder(asset).length);
      return [{ path, size: data.bytes, modificationTime: storedAt(data.key), manifest }];
    }),
  };
}

/** Each version from `first` to `last`. */
export async function* headsBetween(
  log: Log<Manifest>,
  first: number,
  last = Infinity,
): AsyncGenerator<Head<Manifest>> {
  let head = await log.at(first);
  yield head;
  for await (const commit of log.since(first)) {
    if (commit.version > last) return;
    head = head.after([commit]);
    yield head;
  }
}

/** The version whose rows Delta readers get when they ask for this one. Null if that is not among the kept ones. */
export async function headShownAt(log: Log<Manifest>, version: number): Promise<Head<Manifest> | null> {
  const asked = await log.at(version);
  if (snapshotOf(asked) !== null) return asked;
  let shown: Head<Manifest> | null = null;
  for await (const head of headsBetween(log, await log.oldestKept(), version)) if (snapshotOf(head)) shown = head;
  return shown;
}
