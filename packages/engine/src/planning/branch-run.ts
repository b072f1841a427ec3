// What a run on a branch checks before it starts, and records when it ends.

import { resolveScope, type Selection, StarloomError } from '@starloom/core';
import type { BranchLake } from '@starloom/lake';
import { makePlan } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import type { Listing } from '../listing/listing.ts';
import { readOutcomes } from '../listing/outcomes.ts';

/** Throws a usage error unless this worker is on the branch that the run is for. */
export async function checkBranch({ lake }: Workspace, { branch, restoreTo }: Selection): Promise<void> {
  if (branch === undefined) return;
  if (restoreTo !== undefined) throw new StarloomError('usage', 'A restore is for the lake, and takes no branch.');
  if (branch !== lake.branch) {
    throw new StarloomError(
      'usage',
      `A branch is built from the code where its command is typed, and not by the deployed workers. Use \`starloom run --branch ${branch}\`.`,
    );
  }
  // Upgrading would shut out the workers that serve the lake.
  if ((await lake.trunk.awaitingUpgrade()).size > 0)
    throw new StarloomError(
      'usage',
      'The lake has yet to be upgraded. Run `starloom run` on it first, with no branch.',
    );
}

/** Notes how much is left, so that a diff can say when it is incomplete. */
export async function closeBranchRun(
  { pipeline, catalog }: Workspace,
  lake: BranchLake,
  listing: Listing,
  runId: string,
): Promise<void> {
  const scope = resolveScope(pipeline, { branch: lake.branch });
  const facts = await listing.facts(scope.assets, await readOutcomes(catalog, runId));
  const { steps, statuses } = makePlan(pipeline, scope, facts);
  // Every plan has a source's pull and what that may change, however fresh they are.
  const unbuilt = steps.filter(({ node }) => (statuses.get(node.id)?.state ?? 'fresh') !== 'fresh').length;
  const head = await lake.record.head();
  const record = head.get(null);
  if (record?.runId !== runId) return;
  await lake.record.commit({ runId, operation: 'close', put: [{ ...record, unbuilt }], basedOn: head });
}
