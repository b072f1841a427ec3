import { type Asset, isInOldLayout, LISTING_KEY } from '@starloom/core';
import type { Kind } from '../step/run-steps.ts';
import type { Step } from '../step/step.ts';
import { FILES, LISTING } from './files/stage-source.ts';
import { PULL } from './pull/pull-source.ts';
import { SINK } from './sink/write-sink.ts';
import { TABLE } from './table/build-table.ts';
import { RESTORE } from './whole-asset/restore-asset.ts';
import { SWITCH_LAYOUT } from './whole-asset/switch-layout.ts';

export function kindOfStep({ request: { partition, action }, previous }: Step, asset: Asset): Kind {
  if (asset.kind === 'sink') return SINK;
  if (action === 'restore') return RESTORE;
  if (asset.kind === 'source' && asset.pull) return PULL;
  if (asset.kind === 'source' && partition === LISTING_KEY) return LISTING;
  if (isInOldLayout(asset, previous ?? { partition, pathValues: {} })) return SWITCH_LAYOUT;
  return asset.kind === 'source' ? FILES : TABLE;
}
