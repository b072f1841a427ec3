// Decides whether a worker may do a run's work while several versions of the pipeline are deployed.

import { digest, isWorkerRecent, type PlanRequest, type RunRef, StarloomError, type StepRequest } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';
import { releasedCodeVersion } from '../upgrade/run-versions.ts';
import { versionOf } from './asset-version.ts';
import { wrongProject } from './own-project.ts';

const lakeVersion = ({ lake }: Workspace) => digest(lake.store.uri).slice(0, 8);

export function runVersion(workspace: Workspace): string {
  return `${workspace.pipeline.codeVersion}-${lakeVersion(workspace)}`;
}

function hasCodeOf(workspace: Workspace, { codeVersion }: RunRef): boolean {
  if (codeVersion === runVersion(workspace)) return true;
  return codeVersion === `${releasedCodeVersion(workspace.pipeline)}-${lakeVersion(workspace)}`;
}

function checkLake(workspace: Workspace, { codeVersion }: RunRef): void {
  if (codeVersion.endsWith(`-${lakeVersion(workspace)}`)) return;
  throw wrongProject(workspace, 'this run began on another lake');
}

/** The newest code is that of the worker that started last. Deferring to it keeps a run from going back and forth. */
export async function deferToNewerWorker(
  { catalog, pipeline }: Workspace,
  taskQueue: string | undefined,
): Promise<void> {
  const newest = (await catalog.deployment.current())?.codeVersion;
  if (newest === pipeline.codeVersion) return;
  const serving = (await catalog.deployment.workers()).filter(
    (worker) => worker.taskQueue === taskQueue && isWorkerRecent(worker),
  );
  if (!serving.some(({ codeVersion }) => codeVersion === newest)) return;
  throw new StarloomError(
    'transient',
    'This worker has other pipeline code than the newest, and leaves the work to one that has that.',
    {
      waitsFor: 'another worker',
    },
  );
}

const queueOf = async ({ catalog }: Workspace, { runId }: RunRef) => (await catalog.runs.get(runId))?.taskQueue;

function newPlanNeeded(): StarloomError {
  return new StarloomError('transient', 'The pipeline was deployed anew, so the run plans again.', {
    waitsFor: 'a new plan',
  });
}

/** Throws unless this worker has the code that the step was planned with. */
export async function checkStepCode(workspace: Workspace, request: StepRequest): Promise<void> {
  if (hasCodeOf(workspace, request)) return;
  checkLake(workspace, request);
  const { pipeline } = workspace;
  const asset = pipeline.assets.find(({ name }) => name === request.asset);
  if (asset && versionOf(pipeline, asset) === request.version) return;
  await deferToNewerWorker(workspace, await queueOf(workspace, request));
  throw newPlanNeeded();
}

/** Throws unless this worker may plan the run: with the run's own code, or else with the newest. */
export async function checkPlanCode(workspace: Workspace, request: PlanRequest): Promise<void> {
  checkLake(workspace, request);
  if (request.mayChangeCode) return deferToNewerWorker(workspace, await queueOf(workspace, request));
  if (hasCodeOf(workspace, request)) return;
  await deferToNewerWorker(workspace, await queueOf(workspace, request));
  throw newPlanNeeded();
}
