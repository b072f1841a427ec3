// The engine in this process, with a loop in place of Temporal's workflow: one step at a time, and no retries.
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import type { Failure, Selection } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { type Attempt, createRunner, toFailure, type Workspace } from '@starloom/engine';

export const ONLY_ATTEMPT: Attempt = {
  number: 1,
  limit: 1,
  scheduledAt: 0,
  signal: new AbortController().signal,
  log() {},
  interruption: () => null,
};

export async function openDirectRunner(workspace: Workspace, scratchDirectory: string) {
  mkdirSync(scratchDirectory, { recursive: true });
  const engine = await openEngine({ threads: 1 });
  const worker = { workerId: 'test', engine, scratchDirectory, slots: 1, searchable: async () => false };
  const runner = createRunner({ ...worker, workspace: () => workspace });

  async function runSteps(run: { runId: string; codeVersion: string }): Promise<void> {
    for (let more = true; more; ) {
      const batch = await runner.planRun({ ...run, failures: [] }, ONLY_ATTEMPT);
      more = batch.more;
      if (more && batch.steps.length === 0) throw new Error('The plan has more to do, and no step.');
      for (const { order } of batch.steps) {
        const failure = await runner.buildPartition({ ...run, ...order }, ONLY_ATTEMPT).then(() => null, toFailure);
        more ||= failure !== null;
        if (failure) break;
      }
    }
  }

  /** `fault` is what stopped the run as a whole, if anything did. */
  async function run(selection: Selection): Promise<{ id: string; fault: Failure | null }> {
    const id = randomUUID();
    const opening = { selection, workflowId: id, executionId: id, taskQueue: id, trigger: 'cli', schedule: null };
    const { runId, codeVersion } = await runner.openRun(opening, ONLY_ATTEMPT);
    const fault = await runSteps({ runId, codeVersion }).then(() => null, toFailure);
    await runner.closeRun({ runId, failures: [], cancelled: false, error: fault }, ONLY_ATTEMPT);
    return { id: runId, fault };
  }

  return { runner, engine, run };
}
