import { type Asset, isInOldLayout, LISTING_KEY, sharedOnce } from '@starloom/core';
import { updateDeltaLog } from '../delta/update-delta-log.ts';
import { pullSource } from '../pulls/pull-source.ts';
import { listSource } from '../sources/list-source.ts';
import { buildTable } from './build-table.ts';
import { removeTablePartition } from './publish-table.ts';
import { restoreAsset } from './restore-asset.ts';
import { stageSource } from './stage-source.ts';
import type { Step, StepEnding } from './step.ts';
import { switchLayout } from './switch-layout.ts';
import { writeSink } from './write-sink.ts';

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
