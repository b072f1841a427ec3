// A pipeline is loaded with the columns that its Python tables last returned, and again when they return others.
import { haveSameColumns, newestColumns, type Pipeline, type RunRef } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';

/** The versions that the same code has had, under other columns. */
const earlierVersions = new WeakMap<Pipeline, ReadonlySet<string>>();

/** Null unless the lake has other columns than the pipeline was loaded with. */
export async function relearnColumns({ pipeline, lake }: Workspace): Promise<Pipeline | null> {
  const learned = async (name: string) => newestColumns(await lake.manifests(name));
  for (const asset of pipeline.assets) {
    if (asset.kind !== 'table' || !asset.learnsColumns || pipeline.host === null) continue;
    if (haveSameColumns(asset.learned ?? null, await learned(asset.name))) continue;
    const reloaded = await pipeline.host.reload(learned);
    earlierVersions.set(reloaded, new Set(earlierVersions.get(pipeline)).add(pipeline.codeVersion));
    return reloaded;
  }
  return null;
}

/** True if the run's code is this pipeline's, and only learned columns have changed. */
export function hasOnlyRelearned(pipeline: Pipeline, { codeVersion }: RunRef): boolean {
  return [...(earlierVersions.get(pipeline) ?? [])].some((version) => codeVersion.startsWith(version));
}
