// The engine in this process, with no Temporal.
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import type { Failure, RunRef, Selection } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { createRunner, toFailure, type Workspace } from '@starloom/engine';
import { ONLY_ATTEMPT, runSteps } from './step-loop.ts';

export async function openDirectRunner(workspace: Workspace, scratchDirectory: string) {
  mkdirSync(scratchDirectory, { recursive: true });
  const engine = await openEngine({ threads: 1 });
  const worker = { workerId: 'test', engine, scratchDirectory, slots: 1, searchable: async () => false };
  const runner = createRunner({ ...worker, workspace: () => workspace });

  async function runAll(run: RunRef): Promise<void> {
    for await (const _ of runSteps(runner, run));
  }

  /** `fault` is what stopped the run as a whole, if anything did. */
  async function run(selection: Selection): Promise<{ id: string; fault: Failure | null }> {
    const id = randomUUID();
    const opening = { selection, workflowId: id, executionId: id, taskQueue: id, trigger: 'cli', schedule: null };
    const { runId, codeVersion } = await runner.openRun(opening, ONLY_ATTEMPT);
    const fault = await runAll({ runId, codeVersion }).then(() => null, toFailure);
    await runner.closeRun({ runId, failures: [], cancelled: false, error: fault }, ONLY_ATTEMPT);
    return { id: runId, fault };
  }

  return { runner, engine, run };
}
