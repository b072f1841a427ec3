import {
  type AssetDescription,
  type Manifest,
  type PathValues,
  type QueryTable,
  type StoredFile,
  schemeOf,
} from '@starloom/core';
import type { Lake } from '@starloom/lake';

export type TableColumn = QueryTable['columns'][number];

/** The file of one partition. */
export interface Part {
  readonly file: StoredFile;
  readonly rows: number;
  /** Parts with the same layout have the same columns in their files, and the same constants. */
  readonly layout: string;
  /** The columns that have one value in this part, and are not in its file. */
  readonly constants: Readonly<Record<string, PathValues[string] | null>>;
  /** The first and last microsecond that the table's time column can hold here. */
  readonly period?: { readonly column: string; readonly first: string; readonly last: string };
}

export interface LakeTable extends QueryTable {
  parts(lake: Lake): Promise<Part[]>;
}

function periodOf({ partitions }: AssetDescription, key: string | null): Pick<Part, 'period'> {
  const span = schemeOf(partitions).bounds(key);
  if (partitions === null || span === null) return {};
  const { startMs, endMs } = span;
  const text = (timeMs: number) => new Date(timeMs).toISOString().slice(0, -1);
  return { period: { column: partitions.column, first: text(startMs), last: `${text(endMs - 1)}999` } };
}

/** A source's files may hold records of any time, so only a table's parts have a period. */
export function dataParts(asset: AssetDescription, manifests: readonly Manifest[]): Part[] {
  return manifests.flatMap(({ data, rows, definition, pathValues, partition }) => {
    const period = asset.kind === 'table' ? periodOf(asset, partition) : {};
    return data === null ? [] : [{ file: data, rows, layout: definition, constants: pathValues, ...period }];
  });
}

export function rejectParts(manifests: readonly Manifest[]): Part[] {
  return manifests.flatMap(({ rejects, ingest, asset, partition }) =>
    rejects === null
      ? []
      : [{ file: rejects, rows: ingest?.rejected ?? 0, layout: 'rejects', constants: { source: asset, partition } }],
  );
}

export const REJECT_COLUMNS: readonly TableColumn[] = [
  { name: 'source', type: 'text' },
  { name: 'partition', type: 'text' },
  { name: 'file', type: 'text' },
  { name: 'line', type: 'bigint' },
  { name: 'reason', type: 'text' },
  { name: 'text', type: 'text' },
];

/** The published tables, then `rejects`. */
export function lakeTables(assets: readonly AssetDescription[]): LakeTable[] {
  const tables = assets
    .filter(({ kind }) => kind === 'table')
    .map<LakeTable>((asset) => ({
      name: asset.name,
      columns: asset.columns.map(({ name, type }) => ({ name, type })),
      parts: async (lake) => dataParts(asset, await lake.manifests(asset.name)),
    }));
  const sources = assets.filter(({ kind }) => kind === 'source');
  const rejects: LakeTable = {
    name: 'rejects',
    columns: REJECT_COLUMNS,
    parts: async (lake) => rejectParts((await Promise.all(sources.map(({ name }) => lake.manifests(name)))).flat()),
  };
  return [...tables, rejects];
}
