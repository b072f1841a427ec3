import {
  digest,
  type Failure,
  isPulled,
  pullKeyOf,
  resolveScope,
  type Scope,
  type Selection,
  type Source,
  stepId,
} from '@starloom/core';
import { type Facts, makePlan, type Outcomes, type PlanStep } from '@starloom/planner';
import { toFailure } from '../../common/failures.ts';
import type { Workspace } from '../../common/workspace.ts';
import type { SourceListing } from '../../listing/list-source.ts';
import { Listing } from '../../listing/listing.ts';
import { recordAssetStates, recordStatuses } from '../../listing/outcomes.ts';
import { checkRun } from '../../planning/check-run.ts';

/** `inputs` digests all that a run would start from: the code, and the raw files or the fault that hides them. */
export type Work =
  | { readonly kind: 'empty'; readonly input: string }
  | { readonly kind: 'steps'; readonly steps: readonly PlanStep[]; readonly inputs: string }
  | { readonly kind: 'fault'; readonly failure: Failure; readonly inputs: string };

async function awaitsFiles({ input }: Workspace, listings: readonly SourceListing[]): Promise<boolean> {
  if (listings.length === 0 || listings.some(({ files }) => files.size > 0)) return false;
  // A folder that was read before and has vanished is a lost disk, of which someone should hear. S3 has no empty folders.
  const wasRead = listings.some(({ builtAt }) => builtAt.size > 0);
  return !wasRead || input.uri.startsWith('s3://') || (await input.children('')) !== null;
}

/** Whether a pull of this source would change anything. */
export type HasChanges = (source: Source) => Promise<boolean>;

/** The steps of the pulls that would bring nothing. One that fails gets a run, which records the error and tells of it. */
async function idlePulls({ assets }: Scope, facts: Facts, hasChanges: HasChanges): Promise<Outcomes> {
  const idle = new Map<string, 'skipped'>();
  for (const source of assets.filter((asset) => asset.kind === 'source')) {
    const partition = pullKeyOf(source);
    // One with a queue may be out of this worker's reach.
    if (partition === undefined || source.queue || !facts.manifests.get(source.name)?.length) continue;
    const id = stepId({ asset: source.name, partition });
    if (!facts.failures.has(id) && !(await hasChanges(source).catch(() => true))) idle.set(id, 'skipped');
  }
  return idle;
}

async function look(workspace: Workspace, scope: Scope, hasChanges: HasChanges): Promise<Work> {
  const { pipeline, catalog, input } = workspace;
  const listing = new Listing(workspace);
  const listings = (await Promise.all(scope.assets.map((asset) => listing.rawFiles(asset)))).filter(
    (raw) => raw !== null,
  );
  const unlisted = await Promise.all(scope.assets.map((asset) => listing.isUnlisted(asset)));
  const isEmpty = !unlisted.includes(true) && !scope.assets.some(isPulled) && (await awaitsFiles(workspace, listings));
  if (isEmpty) {
    await recordAssetStates(catalog, scope.assets, await listing.facts(scope.assets));
    return { kind: 'empty', input: input.uri };
  }
  await checkRun(workspace, listing, scope);

  const facts = await listing.facts(scope.assets);
  const plan = makePlan(pipeline, scope, facts, await idlePulls(scope, facts, hasChanges));
  await recordStatuses(catalog, plan, facts, listing.startedAt);
  const files = listings.flatMap((raw) => [...raw.files.values()].flat().map(({ path, stamp }) => `${path} ${stamp}`));
  const watched = [...(facts.watchedFiles?.values() ?? [])].flatMap(Object.values).map((one) => one.digest);
  const inputs = digest([pipeline.codeVersion, scope.selection, [...files, ...new Set(watched)].sort()]);
  return { kind: 'steps', steps: plan.steps, inputs };
}

export async function findWork(workspace: Workspace, selection: Selection, hasChanges: HasChanges): Promise<Work> {
  try {
    return await look(workspace, resolveScope(workspace.pipeline, selection), hasChanges);
  } catch (error) {
    const failure = toFailure(error);
    // The words of a passing fault vary, with request ids and addresses.
    const cause = failure.type === 'transient' ? failure.type : failure.message;
    return { kind: 'fault', failure, inputs: digest([workspace.pipeline.codeVersion, selection, cause]) };
  }
}
