import { digest, type RunRef, StarloomError } from '@starloom/core';
import type { WorkerContext } from '../worker-context.ts';
import type { Workspace } from '../workspace.ts';

export function runVersion({ pipeline, lake }: Workspace): string {
  return `${pipeline.codeVersion}-${digest(lake.store.uri).slice(0, 8)}`;
}

/** The worker's workspace, if it is the one that the run began with. Worth a retry: another worker may still have it. */
export function workspaceFor(worker: WorkerContext, run: RunRef): Workspace {
  const workspace = worker.workspace();
  if (runVersion(workspace) === run.codeVersion) return workspace;
  throw new StarloomError(
    'transient',
    `The worker ${worker.workerId} has other pipeline code, options or output than this run began with. Give every worker the same, then retry the run.`,
  );
}
