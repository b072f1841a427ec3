import {
  digest,
  type Failure,
  makePlan,
  type PlanStep,
  resolveScope,
  type Scope,
  type Selection,
} from '@starloom/core';
import { toFailure } from '../failures.ts';
import { checkInput } from '../planning/check-input.ts';
import type { RawListing } from '../planning/raw-listing.ts';
import { Survey } from '../planning/survey.ts';
import { recordStatuses } from '../runs/outcomes.ts';
import type { Workspace } from '../workspace.ts';

/** `inputs` digests all that a run would start from: the code, and the raw files or the fault that hides them. */
export type Work =
  | { readonly kind: 'empty'; readonly input: string }
  | { readonly kind: 'steps'; readonly steps: readonly PlanStep[]; readonly inputs: string }
  | { readonly kind: 'fault'; readonly failure: Failure; readonly inputs: string };

async function awaitsFiles({ input }: Workspace, listings: readonly RawListing[]): Promise<boolean> {
  if (listings.length === 0 || listings.some(({ files }) => files.size > 0)) return false;
  // A folder that was read before and has vanished is a lost disk, of which someone should hear. S3 has no empty folders.
  const wasRead = listings.some(({ builtAt }) => builtAt.size > 0);
  return !wasRead || input.uri.startsWith('s3://') || (await input.children('')) !== null;
}

async function survey(workspace: Workspace, scope: Scope): Promise<Work> {
  const { pipeline, catalog, input } = workspace;
  const survey = new Survey(workspace);
  const listings = (await Promise.all(scope.assets.map((asset) => survey.listing(asset)))).filter(
    (listing) => listing !== null,
  );
  if (await awaitsFiles(workspace, listings)) return { kind: 'empty', input: input.uri };

  await checkInput(workspace, survey, scope);
  const plan = makePlan(pipeline, scope, await survey.facts(scope.assets));
  await recordStatuses(catalog, plan, survey.startedAt);
  const files = listings.flatMap((listing) =>
    [...listing.files.values()].flat().map(({ path, stamp }) => `${path} ${stamp}`),
  );
  return { kind: 'steps', steps: plan.steps, inputs: digest([pipeline.codeVersion, scope.selection, files.sort()]) };
}

export async function findWork(workspace: Workspace, selection: Selection): Promise<Work> {
  try {
    return await survey(workspace, resolveScope(workspace.pipeline, selection));
  } catch (error) {
    const failure = toFailure(error);
    // The words of a passing fault vary, with request ids and addresses.
    const cause = failure.type === 'transient' ? failure.type : failure.message;
    return { kind: 'fault', failure, inputs: digest([workspace.pipeline.codeVersion, selection, cause]) };
  }
}
