// An upstream asset's new name alters a fingerprint, and no row.
import {
  type Asset,
  isInOldLayout,
  type Manifest,
  type Pipeline,
  parseStepId,
  stepId,
  upstreamOf,
} from '@starloom/core';

/** The earlier name of each asset whose data is still under it, by the present name. */
export type Renames = ReadonlyMap<string, string>;

function mapKeys<Value>(record: Readonly<Record<string, Value>>, change: (key: string) => string) {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [change(key), value]));
}

function withNewInputNames(manifest: Manifest, renames: Renames): Manifest {
  const newNames = new Map([...renames].map(([now, before]) => [before, now]));
  if (!Object.keys(manifest.inputs).some((id) => newNames.has(parseStepId(id).asset))) return manifest;
  const inputs = mapKeys(manifest.inputs, (id) => {
    const { asset, partition } = parseStepId(id);
    return stepId({ asset: newNames.get(asset) ?? asset, partition });
  });
  // `inputCommits` number the commits of the old names' logs, and so keep those names.
  return { ...manifest, inputs };
}

/** The manifest as it would have been written under the present names. The same object if it holds no earlier one. */
export function carryOver(pipeline: Pipeline, asset: Asset, manifest: Manifest, renames: Renames): Manifest {
  if (renames.size === 0) return manifest;
  // A sink's digest holds its table's columns, and they name the tables that they refer to.
  const named = [...upstreamOf(asset), ...(asset.kind === 'sink' ? upstreamOf(asset.from) : [])];
  if (asset.kind === 'table' && asset.previousAs) named.push(asset);
  if (!named.some(({ name }) => renames.has(name))) return manifest;

  const renamed = withNewInputNames(manifest, renames);
  const { partition, definition } = manifest;
  const isSame =
    !isInOldLayout(asset, manifest) && definition === pipeline.definition(asset, partition, { names: renames });
  return isSame ? { ...renamed, definition: pipeline.definition(asset, partition) } : renamed;
}
