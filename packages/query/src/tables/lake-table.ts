import {
  type AssetDescription,
  type Manifest,
  type QueryTable,
  type StoredFile,
  stepId,
  visible,
} from '@starloom/core';
import type { FailedRejects } from '@starloom/lake';
import { type LocalFile, layoutOf } from '@starloom/rows';
import { type Period, periodOf } from './period.ts';

export type TableColumn = QueryTable['columns'][number];

/** The file of one partition. */
export interface Part extends Pick<LocalFile, 'layout' | 'pathValues'> {
  readonly file: StoredFile;
  readonly patch?: StoredFile | undefined;
  readonly rows: number;
  readonly period: Period | null;
}

export interface LakeTable extends QueryTable {
  parts(
    manifestsOf: (asset: string) => Promise<readonly Manifest[]>,
    failures: () => Promise<readonly FailedRejects[]>,
  ): Promise<Part[]>;
}

export function dataParts(asset: AssetDescription, manifests: readonly Manifest[]): Part[] {
  return visible(manifests).flatMap((manifest) => {
    const { data: file, patch, rows, pathValues } = manifest;
    return file === null
      ? []
      : [{ file, patch, rows, layout: layoutOf(manifest), pathValues, period: periodOf(asset, manifest) }];
  });
}

/** The rejects of a partition's latest failure stand in for its published ones, which they include unless it is pulled. */
export function rejectParts(manifests: readonly Manifest[], failures: readonly FailedRejects[]): Part[] {
  const builtAt = new Map(manifests.map((manifest) => [stepId(manifest), manifest.builtAt]));
  const latest = new Map(
    failures.filter((one) => one.storedAt > (builtAt.get(stepId(one)) ?? 0)).map((one) => [stepId(one), one]),
  );
  const published = visible(manifests)
    .filter((manifest) => !manifest.rawFiles?.length || !latest.has(stepId(manifest)))
    .map(({ asset, partition, rejects = null, ingest }) => ({
      asset,
      partition,
      file: rejects,
      rows: ingest?.rejected ?? 0,
    }));
  return [...latest.values(), ...published].flatMap(({ asset, partition, file, rows }) =>
    file === null ? [] : [{ file, rows, layout: 'rejects', pathValues: { source: asset, partition }, period: null }],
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

export function lakeTable(asset: AssetDescription, extraColumns: readonly TableColumn[] = []): LakeTable {
  return {
    name: asset.name,
    columns: [...asset.columns.map(({ name, type }) => ({ name, type })), ...extraColumns],
    parts: async (manifestsOf) => dataParts(asset, await manifestsOf(asset.name)),
  };
}

/** The published tables and the views, then `rejects`. */
export function lakeTables(assets: readonly AssetDescription[]): LakeTable[] {
  const tables = assets.filter(({ kind }) => kind === 'table' || kind === 'view').map((table) => lakeTable(table));
  const sources = assets.filter(({ kind }) => kind === 'source');
  const rejects: LakeTable = {
    name: 'rejects',
    columns: REJECT_COLUMNS,
    parts: async (manifestsOf, failures) =>
      rejectParts(
        (await Promise.all(sources.map(({ name }) => manifestsOf(name)))).flat(),
        (await failures()).filter(({ asset }) => sources.some(({ name }) => name === asset)),
      ),
  };
  return [...tables, rejects];
}
