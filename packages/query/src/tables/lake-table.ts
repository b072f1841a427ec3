import {
  type AssetDescription,
  type Manifest,
  type PathValues,
  type QueryTable,
  type StoredFile,
  visible,
} from '@starloom/core';
import { type Period, periodOf } from './period.ts';

export type TableColumn = QueryTable['columns'][number];

/** The file of one partition. */
export interface Part {
  readonly file: StoredFile;
  readonly patch?: StoredFile | undefined;
  readonly rows: number;
  /** Parts with the same layout have the same columns in their files, and the same constants. */
  readonly layout: string;
  /** The columns that have one value in this part, and are not in its file. */
  readonly constants: Readonly<Record<string, PathValues[string] | null>>;
  readonly period: Period | null;
}

export interface LakeTable extends QueryTable {
  parts(manifestsOf: (asset: string) => Promise<readonly Manifest[]>): Promise<Part[]>;
}

/** One definition does not fix a file's columns: a source's files differ in the retired ones that they keep. */
function layoutOf({ definition, columns, pathValues }: Manifest): string {
  return JSON.stringify([definition, columns?.map(({ name, type }) => [name, type]), Object.keys(pathValues)]);
}

export function dataParts(asset: AssetDescription, manifests: readonly Manifest[]): Part[] {
  return visible(manifests).flatMap((manifest) => {
    const { data: file, patch, rows, pathValues: constants } = manifest;
    return file === null
      ? []
      : [{ file, patch, rows, layout: layoutOf(manifest), constants, period: periodOf(asset, manifest) }];
  });
}

export function rejectParts(manifests: readonly Manifest[]): Part[] {
  return visible(manifests).flatMap(({ rejects: file, ingest, asset, partition }) => {
    const constants = { source: asset, partition };
    return file === null ? [] : [{ file, rows: ingest?.rejected ?? 0, layout: 'rejects', constants, period: null }];
  });
}

/** Where a staged record came from. */
export const ORIGIN_COLUMNS: readonly TableColumn[] = [
  { name: '_file', type: 'text' },
  { name: '_line', type: 'bigint' },
];

export const REJECT_COLUMNS: readonly TableColumn[] = [
  { name: 'source', type: 'text' },
  { name: 'partition', type: 'text' },
  { name: 'file', type: 'text' },
  { name: 'line', type: 'bigint' },
  { name: 'reason', type: 'text' },
  { name: 'text', type: 'text' },
];

export function lakeTable(asset: AssetDescription, extraColumns: readonly TableColumn[] = []): LakeTable {
  return {
    name: asset.name,
    columns: [...asset.columns.map(({ name, type }) => ({ name, type })), ...extraColumns],
    parts: async (manifestsOf) => dataParts(asset, await manifestsOf(asset.name)),
  };
}

/** The published tables, then `rejects`. */
export function lakeTables(assets: readonly AssetDescription[]): LakeTable[] {
  const tables = assets.filter(({ kind }) => kind === 'table').map((table) => lakeTable(table));
  const sources = assets.filter(({ kind }) => kind === 'source');
  const rejects: LakeTable = {
    name: 'rejects',
    columns: REJECT_COLUMNS,
    parts: async (manifestsOf) => rejectParts((await Promise.all(sources.map(({ name }) => manifestsOf(name)))).flat()),
  };
  return [...tables, rejects];
}
