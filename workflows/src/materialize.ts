import {
  type ClosedRun,
  type Failure,
  type OpenedRun,
  type Progress,
  type RunResult,
  SEARCH_ATTRIBUTES,
} from '@starloom/core/protocol';
import { defineSearchAttributeKey } from '@temporalio/common';
import {
  CancellationScope,
  CancelledFailure,
  continueAsNew,
  defineQuery,
  defineSignal,
  isCancellation,
  log,
  setHandler,
  upsertSearchAttributes,
  workflowInfo,
} from '@temporalio/workflow';
import { closeRun, openRun, sendAlerts } from './activities.ts';
import { failureOf, failWorkflow, workflowFailure } from './failures.ts';
import { expectedProject } from './memo.ts';
import { type RunState, recordExcessFailures, runSteps } from './run-steps.ts';
import { StepQueue } from './step-queue.ts';

/** Temporal limits the size of a search attribute's value to 2 kB. */
const MAX_SEARCH_CHARACTERS = 1800;

interface Continuation {
  readonly run: OpenedRun;
  readonly state: RunState;
}

async function open(selection: unknown): Promise<OpenedRun> {
  const { workflowId, firstExecutionRunId, taskQueue, memo, typedSearchAttributes } = workflowInfo();
  const scheduledBy = typedSearchAttributes.get(defineSearchAttributeKey('TemporalScheduledById', 'KEYWORD'));
  const schedule = typeof memo?.schedule === 'string' ? memo.schedule : (scheduledBy ?? null);
  const request = {
    selection,
    workflowId,
    executionId: firstExecutionRunId,
    taskQueue,
    trigger: memo?.trigger,
    schedule,
    project: expectedProject(),
  };
  // Even a run that is cancelled at once has to be recorded, to be shown as cancelled.
  const run = await CancellationScope.nonCancellable(() => openRun(request)).catch(failWorkflow);
  if (run.searchable) {
    let characters = 0;
    const assets = run.assets.filter((name) => {
      characters += name.length + 3;
      return characters <= MAX_SEARCH_CHARACTERS;
    });
    upsertSearchAttributes([
      { key: defineSearchAttributeKey(SEARCH_ATTRIBUTES.trigger, 'KEYWORD'), value: run.trigger },
      { key: defineSearchAttributeKey(SEARCH_ATTRIBUTES.assets, 'KEYWORD_LIST'), value: assets },
    ]);
  }
  return run;
}

function close(runId: string, state: RunState, cancelled: boolean, error: Failure | null): Promise<ClosedRun> {
  return CancellationScope.nonCancellable(async () => {
    await recordExcessFailures(runId, state);
    const closed = await closeRun({ runId, failures: state.failures, cancelled, error });
    if (closed.alerts) await sendAlerts({ runId }).catch((fault) => log.warn(failureOf(fault).message));
    return closed;
  });
}

/** Builds what is out of date in a selection. Only the workflow itself passes `continuation`. */
export async function materialize(selection: unknown, continuation?: Continuation): Promise<RunResult> {
  const state = continuation?.state ?? {
    paused: false,
    pauseRecorded: false,
    done: 0,
    failed: 0,
    total: 0,
    failures: [],
  };
  const queue = new StepQueue();
  let runId = continuation?.run.runId ?? null;

  for (const [signal, paused] of [
    ['pause', true],
    ['resume', false],
  ] as const) {
    setHandler(defineSignal(signal), () => {
      state.paused = paused;
    });
  }
  setHandler(defineQuery<Progress>('progress'), () => {
    const { paused, done, failed, total } = state;
    return { runId, paused, done, failed, total, running: [...queue.running.keys()] };
  });

  const run = continuation?.run ?? (await open(selection));
  runId = run.runId;

  let fault: Failure | null = null;
  const ending = await runSteps({ runId, codeVersion: run.codeVersion }, state, queue).catch((error) => {
    if (!isCancellation(error)) fault = failureOf(error);
  });
  const cancelled = CancellationScope.current().consideredCancelled;
  if (ending === 'history full' && !cancelled) return continueAsNew<typeof materialize>(selection, { run, state });

  const { alerts: _, ...result } = await close(runId, state, cancelled, fault).catch(failWorkflow);
  if (result.status === 'cancelled' && cancelled) throw new CancelledFailure('The run was cancelled.');
  if (result.error) throw workflowFailure(result.error);
  return result;
}
