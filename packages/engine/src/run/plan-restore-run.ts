import type { Scope } from '@starloom/core';
import { type Page, policyOf } from '@starloom/planner';
import { logWarnings } from '../common/log-warnings.ts';
import type { Workspace } from '../common/workspace.ts';
import { checkRestore } from '../history/plan-restore.ts';

/**
 * A restore has one step for each asset, whose commit holds all of its partitions. They go one after another, since a
 * table's new fingerprint is of its restored inputs.
 */
export async function planRestoreRun(workspace: Workspace, scope: Scope, runId: string): Promise<Page> {
  const { catalog, pipeline } = workspace;
  const planned = await catalog.steps.list(runId);
  const failed = planned.find(({ status }) => status === 'failed');
  let names = planned.filter(({ status }) => status === 'queued' || status === 'blocked').map(({ asset }) => asset);
  if (planned.length === 0) {
    const { assets, warnings } = await checkRestore(workspace, scope);
    await logWarnings(catalog, runId, warnings);
    names = assets.map(({ name }) => name);
  }
  const state = failed
    ? ({ status: 'blocked', reason: `${failed.asset} failed` } as const)
    : ({ status: 'queued', reason: `restore to ${scope.selection.restoreTo}` } as const);
  await catalog.steps.plan(
    runId,
    names.map((asset) => ({ asset, partition: null, ...state })),
  );

  const order = {
    partition: null,
    action: 'restore',
    force: false,
    fullRefresh: false,
    prune: scope.selection.prune ?? false,
  } as const;
  return {
    steps: failed
      ? []
      : names.map((asset, index) => ({ order: { ...order, asset }, after: index > 0 ? [index - 1] : [] })),
    policies: Object.fromEntries(names.map((name) => [name, policyOf(pipeline.asset(name))])),
    replanAfter: [],
    more: false,
  };
}
