import type { RunRef, StepFailure } from '@starloom/core/protocol';
import { CancellationScope, condition, patched, setCurrentDetails, workflowInfo } from '@temporalio/workflow';
import { planRun, recordFailures, recordPause } from './activities.ts';
import { workflowFailure } from './failures.ts';
import { asksForNewPlan, launch } from './launch.ts';
import { countThatFit } from './limits.ts';
import type { Launch, StepQueue } from './step-queue.ts';

/** With a page's steps on top, a history stays under 10,000 events. */
const MAX_HISTORY_EVENTS = 5000;

/** What a run carries from one execution to the next; the catalog has the rest. */
export interface RunState {
  paused: boolean;
  pauseRecorded: boolean;
  done: number;
  failed: number;
  total: number;
  /** Not yet reported to the planner. */
  failures: StepFailure[];
  /** Set once a deploy has moved the run on from the code that it began with. */
  codeVersion?: string;
}

function isHistoryFull(): boolean {
  const { historyLength, continueAsNewSuggested } = workflowInfo();
  return continueAsNewSuggested || historyLength >= MAX_HISTORY_EVENTS;
}

/** Records failures a part at a time, until the rest fit in the next request. */
export async function recordExcessFailures(runId: string, { failures }: RunState): Promise<void> {
  while (countThatFit(failures) < failures.length && patched('failures-in-parts')) {
    const part = failures.slice(0, countThatFit(failures));
    await recordFailures({ runId, failures: part });
    failures.splice(0, part.length);
  }
}

/** Plans and runs steps until none is left, or until it is time for a new history. No step is under way when it ends. */
export async function runSteps(run: RunRef, state: RunState, queue: StepQueue): Promise<'done' | 'history full'> {
  let endings = 0;
  /** Set from when a worker meets changed code until the run has been planned with it. No step starts meanwhile. */
  let hasDeploy = false;
  const current = (): RunRef => ({ runId: run.runId, codeVersion: state.codeVersion ?? run.codeVersion });

  async function start(steps: Launch): Promise<void> {
    const results = await launch(current(), steps);
    queue.finish(steps, results);
    for (const result of results) {
      const { order } = result.step;
      if (result.kind === 'done') state.done += 1;
      if (result.kind === 'needs a new plan') hasDeploy = true;
      if (result.kind === 'failed') {
        state.failed += 1;
        state.failures.push({ asset: order.asset, partition: order.partition, error: result.error });
      }
    }
    endings += 1;
  }

  async function plan(): Promise<void> {
    const wasIdle = queue.running.size === 0;
    const failures = [...state.failures];
    const mayChangeCode = hasDeploy;
    const page = await planRun({ ...current(), failures, mayChangeCode }).catch((error) =>
      asksForNewPlan(error) ? null : Promise.reject(error),
    );
    if (page === null) {
      hasDeploy = true;
      return;
    }
    state.failures.splice(0, failures.length);
    if (mayChangeCode) {
      hasDeploy = false;
      queue.forgetEnded();
      const { succeeded, skipped, failed } = page.stepCounts;
      Object.assign(state, {
        done: succeeded + skipped,
        failed,
        codeVersion: page.newCodeVersion ?? current().codeVersion,
      });
    }
    state.total = Object.values(page.stepCounts).reduce((sum, count) => sum + count, 0);
    setCurrentDetails(`${state.done} of ${state.total} steps done, ${state.failed} failed`);
    const usesBatches = page.batchesAtOnce !== undefined && patched('batches');
    if (queue.load(page, usesBatches) > 0 || !wasIdle || !page.more) return;
    throw workflowFailure({
      type: 'usage',
      message: "The catalog does not have this run's results. Give every worker the same STARLOOM_CATALOG.",
    });
  }

  try {
    while (true) {
      const seen = { endings, paused: state.paused };
      if (state.pauseRecorded !== seen.paused) {
        await recordPause({ runId: run.runId, paused: seen.paused });
        state.pauseRecorded = seen.paused;
        continue;
      }
      if (!state.paused && !hasDeploy) for (const steps of queue.takeReady()) void start(steps);
      // A step of the old code that ended after the new plan would count as done.
      if (hasDeploy ? queue.running.size === 0 : queue.needsPlan(state.failures.length > 0)) {
        await recordExcessFailures(run.runId, state);
        if (isHistoryFull()) return 'history full';
        await plan();
      } else if (queue.isDone()) return 'done';
      else await condition(() => endings !== seen.endings || state.paused !== seen.paused);
    }
  } finally {
    await CancellationScope.nonCancellable(() => condition(() => queue.running.size === 0));
  }
}
