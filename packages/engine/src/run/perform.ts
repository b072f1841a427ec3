import { type Asset, isInOldLayout, LISTING_KEY, sharedOnce } from '@starloom/core';
import { stageSource } from '../kinds/files/stage-source.ts';
import { pullSource } from '../kinds/pull/pull-source.ts';
import { writeSink } from '../kinds/sink/write-sink.ts';
import { buildTable } from '../kinds/table/build-table.ts';
import { removeTablePartition } from '../kinds/table/publish-table.ts';
import { listSource } from '../listing/list-source.ts';
import { updateDeltaLog } from '../publish/delta/update-delta-log.ts';
import { restoreAsset } from '../step/restore-asset.ts';
import type { Step, StepEnding } from '../step/step.ts';
import { switchLayout } from '../step/switch-layout.ts';

const writeDeltaCommits = sharedOnce('finish', ({ lake, request }: Step) => updateDeltaLog(lake, request.asset));

function performOn(step: Step, asset: Asset): Promise<StepEnding> {
  const { partition, action } = step.request;
  if (asset.kind === 'sink') return writeSink(step, asset);
  if (action === 'restore') return restoreAsset(step, asset);
  if (asset.kind === 'source' && asset.pull) return pullSource(step, asset);
  if (asset.kind === 'source' && partition === LISTING_KEY) return listSource(step, asset, []).then(() => 'fresh');
  if (isInOldLayout(asset, step.previous ?? { partition, pathValues: {} })) return switchLayout(step, asset);
  if (asset.kind === 'source') return stageSource(step, asset);
  return action === 'remove' ? removeTablePartition(step, asset) : buildTable(step, asset);
}

/** Does the work of one step, by its asset's kind and its action. */
export async function perform(step: Step): Promise<StepEnding> {
  const asset = step.pipeline.asset(step.request.asset);
  const ending = await performOn(step, asset);
  if (asset.kind === 'table') await writeDeltaCommits(step.batch, asset.name, step);
  return ending;
}
