import { type Asset, StarloomError } from '@starloom/core';
import type { External } from '@starloom/planner';
import { watchedFilesOf } from '../listing/watched-files.ts';
import type { Step } from './step.ts';

/** Call it before the asset's code runs: a file that changes in between then makes the partition stale. */
export async function readExternal(step: Step, asset: Asset): Promise<External> {
  const watchedFiles = await watchedFilesOf(step.pipeline, asset, step.request.partition, step.previous);
  const unmatched = asset.files?.find((name) => !watchedFiles?.[name]);
  if (unmatched === undefined) return { asOf: await step.listing.nowMs(), ...(watchedFiles && { watchedFiles }) };
  throw new StarloomError(
    'usage',
    `${asset.name} lists "${unmatched}" in \`files\`, and no file matches that. Write it relative to the config's folder.`,
  );
}
