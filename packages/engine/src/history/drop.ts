// The assets that the lake has and the pipeline does not.

import { StarloomError } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';
import { checkOwner } from '../listing/owner.ts';
import { kindOfManifests } from '../listing/renames.ts';
import { updateDeltaLog } from '../publish/delta/update-delta-log.ts';
import { removeExport } from '../publish/hive/export-table.ts';

export interface AbandonedAsset {
  readonly asset: string;
  readonly partitions: number;
  readonly rows: number;
}

export async function abandonedAssets({ lake, pipeline }: Workspace): Promise<AbandonedAsset[]> {
  const known = new Set(pipeline.assets.flatMap(({ name, was }) => [name, was]));
  const found: AbandonedAsset[] = [];
  for (const asset of (await lake.assets()).filter((name) => !known.has(name)).sort()) {
    const manifests = await lake.manifests(asset);
    const rows = manifests.reduce((sum, manifest) => sum + manifest.rows, 0);
    if (manifests.length > 0) found.push({ asset, partitions: manifests.length, rows });
  }
  return found;
}

/** A commit that removes every partition, so the versions before it stay until they expire. */
export async function dropAsset(workspace: Workspace, name: string): Promise<AbandonedAsset> {
  const { lake, pipeline } = workspace;
  await checkOwner(workspace, {});
  const owner = pipeline.assets.find((asset) => asset.name === name || asset.was === name);
  if (owner) {
    const fault =
      owner.name === name
        ? `The pipeline still has ${name}. Take it out of the config first.`
        : `${name} is the earlier name of ${owner.name}, which takes over its data.`;
    throw new StarloomError('usage', fault);
  }
  const abandoned = await abandonedAssets(workspace);
  const dropped = abandoned.find(({ asset }) => asset === name);
  if (dropped === undefined) {
    const names = abandoned.map(({ asset }) => asset).join(', ');
    throw new StarloomError(
      'usage',
      `${lake.store.uri} has no asset "${name}". ${names ? `These can be dropped: ${names}.` : 'It has none that the pipeline lacks.'}`,
    );
  }
  const head = await lake.trunk.log(name).head();
  if (head.version === 0)
    throw new StarloomError('usage', 'The lake has yet to be upgraded. Run `starloom run` first.');
  // The export goes first, so that a drop which was cut off can be given again.
  await removeExport({ lake, runId: 'drop' }, name);
  // The names of its Hive folders are values, which an erasure may need gone.
  await lake.trunk.hiveLog(name).compact();
  await lake.trunk.log(name).commit({
    runId: 'drop',
    operation: 'drop',
    remove: head.entries.map(({ partition }) => partition),
    basedOn: head,
  });
  if (kindOfManifests(head.entries) === 'table') await updateDeltaLog(lake, name);
  return dropped;
}
