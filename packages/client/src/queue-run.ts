import { randomBytes } from 'node:crypto';
import type { Catalog } from '@starloom/catalog';
import { digest, type RunRecord } from '@starloom/core';
import { systemUser } from './system-user.ts';

/** Short enough to type. It is also the workflow's id, so one request can start only one workflow. */
export function newRunId(requestId?: string): string {
  return `run-${requestId === undefined ? randomBytes(5).toString('hex') : digest(requestId).slice(0, 10)}`;
}

/** Records a run whose workflow has yet to be started. */
export function queueRun(
  catalog: Catalog,
  run: Pick<RunRecord, 'id' | 'trigger' | 'selection' | 'taskQueue'>,
  launchedBy = systemUser(),
): Promise<RunRecord> {
  return catalog.runs.open({
    ...run,
    launchedBy,
    status: 'queued',
    schedule: null,
    retryOf: run.selection.retryOf ?? null,
    workflowId: run.id,
    executionId: null,
    createdAt: Date.now(),
  });
}
