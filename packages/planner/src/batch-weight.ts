// Which steps may share an activity, and how many of them.
import { LISTING_KEY, RAW_BYTES_A_BATCH } from '@starloom/core';
import type { PlanStep } from './plan.ts';

export const MOST_STEPS_A_BATCH = 200;

const MIB = 2 ** 20;
/** The lake's files hold about ten times as many rows to the byte as raw files do. */
const STORED_BYTES_A_BATCH = 16 * MIB;

/** Inputs that have yet to be built count for nothing. The step finds out their size, and can still leave its batch. */
function storedBytesRead({ node }: PlanStep): number {
  let bytes = 0;
  for (const { nodes } of node.edges) for (const { manifest } of nodes) bytes += manifest?.bytes ?? 0;
  return bytes;
}

function weightByBytes(step: PlanStep, takesPart: boolean): number | undefined {
  const { asset, partition } = step.node;
  // Functions and sinks can take any time and reach outside, and the export of `folders` cannot be interrupted.
  if (asset.kind === 'table' && (!asset.sql || asset.folders?.length)) return undefined;
  if (asset.kind === 'table')
    return (takesPart ? (step.node.manifest?.bytes ?? 0) : storedBytesRead(step)) / STORED_BYTES_A_BATCH;
  if (asset.kind === 'sink' || asset.pull || partition === null || partition === LISTING_KEY) return undefined;
  return (step.rawBytes ?? 0) / RAW_BYTES_A_BATCH;
}

/** How much of a batch a step fills. Undefined if it needs an activity of its own. One that `takesPart` of a result reads no input. */
export function batchWeightOf(step: PlanStep, takesPart: boolean): number | undefined {
  const { asset, leftover } = step.node;
  // Temporal holds these two limits for an activity, so they hold for a partition only if it has its own.
  if (asset.concurrency !== undefined || asset.timeoutMs !== undefined || leftover) return undefined;
  // A batch mixes assets, and any worker may take it.
  if (asset.queue !== undefined) return undefined;
  const weight = weightByBytes(step, takesPart);
  if (weight === undefined || weight > 0.5) return undefined;
  return Math.max(1 / MOST_STEPS_A_BATCH, Math.ceil(weight * 1000) / 1000);
}
