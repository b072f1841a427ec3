// The assets that an erasure has yet to finish with.
import type { Workspace } from '../common/workspace.ts';
import { erasuresOf } from './erasures.ts';
import { madeFrom } from './made-from.ts';

export async function assetsBeingErased(workspace: Workspace): Promise<Set<string>> {
  const { lake, pipeline } = workspace;
  const names = new Set<string>();
  if ((await lake.erasures.head()).entries.every(({ finishedAt }) => finishedAt !== null)) return names;
  for (const source of pipeline.assets.filter((asset) => asset.kind === 'source')) {
    if ((await erasuresOf(workspace, source)).every(({ finishedAt }) => finishedAt !== null)) continue;
    for (const name of await madeFrom(lake.trunk, pipeline, source.name)) names.add(name);
  }
  return names;
}
