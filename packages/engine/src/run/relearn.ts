// A pipeline is loaded with the columns that its Python tables last returned, and again when they return others.
import { haveSameColumns, newestColumns, type Pipeline } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';

/** Null unless the lake has other columns than the pipeline was loaded with. */
export async function relearnColumns({ pipeline, lake }: Workspace): Promise<Pipeline | null> {
  const learned = async (name: string) => newestColumns(await lake.manifests(name));
  for (const asset of pipeline.assets) {
    if (asset.kind !== 'table' || !asset.learnsColumns) continue;
    if (!haveSameColumns(asset.learned ?? null, await learned(asset.name)))
      return pipeline.host?.reload(learned) ?? null;
  }
  return null;
}
