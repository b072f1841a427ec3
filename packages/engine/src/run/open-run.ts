import { type OpenedRun, type OpenRunRequest, parseSelection, type Selection, TRIGGERS } from '@starloom/core';
import { toFailure } from '../common/failures.ts';
import { scopeOf } from '../planning/plan-now.ts';
import type { WorkerContext } from '../step/worker-context.ts';
import { deferToNewerWorker, runVersion } from './code-version.ts';
import { checkProject, checkRunIsKnown } from './own-project.ts';

/** Records a run, wherever it was started from. One with a wrong selection is recorded too, as failed. */
export async function openRun(worker: WorkerContext, request: OpenRunRequest): Promise<OpenedRun> {
  const workspace = worker.workspace();
  const { runs } = workspace.catalog;
  const { workflowId, executionId, taskQueue, schedule } = request;
  const trigger = TRIGGERS.find((known) => known === request.trigger) ?? (schedule ? 'schedule' : 'temporal');
  checkProject(workspace, request.project);
  // The command line and the web app record a run in their catalog before they start it.
  if (request.project && trigger !== 'schedule') await checkRunIsKnown(workspace, workflowId);
  await deferToNewerWorker(workspace, taskQueue);

  // Operators may use one workflow id again and again.
  const takenBy = (await runs.get(workflowId))?.executionId ?? executionId;
  const id = takenBy === executionId ? workflowId : `${workflowId}-${executionId.slice(-8)}`;
  const record = (selection: Selection) =>
    runs.open({
      id,
      status: 'running',
      trigger,
      schedule,
      selection,
      retryOf: selection.retryOf ?? null,
      workflowId,
      executionId,
      taskQueue,
      createdAt: Date.now(),
    });

  let selection: Selection = {};
  try {
    selection = parseSelection(request.selection);
    const scope = await scopeOf(workspace, selection);
    const assets = scope.assets.map(({ name }) => name);
    if (scope.selection.branch) selection = { ...selection, branch: scope.selection.branch };
    await record(selection);
    return { runId: id, codeVersion: runVersion(workspace), trigger, assets, searchable: await worker.searchable() };
  } catch (error) {
    const failure = toFailure(error);
    if (failure.type !== 'transient') {
      await record(selection);
      await runs.close(id, 'failed', failure);
    }
    throw error;
  }
}
