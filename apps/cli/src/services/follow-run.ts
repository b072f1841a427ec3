import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog } from '@starloom/catalog';
import { operationsOf, type RunRecord, type Selection, type StepRecord } from '@starloom/core';
import { watchForProblems } from '@starloom/engine';
import type { CommonFlags } from '../flags.ts';
import { createProgressView } from '../output/progress.ts';
import { closingLine, problemLines, summaryTable } from '../output/run-summary.ts';
import { print, printJson, say } from '../output/terminal.ts';
import { withCleanUp } from './clean-up.ts';
import { INTERRUPTED_EXIT_CODE, interruptSignal } from './interrupt.ts';
import { outlastingOutages } from './outlast-outage.ts';
import type { Runner } from './runner.ts';
import { startRun } from './start-run.ts';
import { tellOfWaits } from './tell-of-waits.ts';

const REDRAW_EVERY_MS = 250;
const LONGEST_PAUSE_MS = 3000;
/** Those that say the same of many partitions take one line. */
const MAX_WARNINGS_READ = 20_000;

async function follow(runner: Runner, runId: string, interrupt: AbortSignal): Promise<RunRecord> {
  const { orchestrator, catalog, breakdown, settings } = runner;
  const view = createProgressView(catalog, runId);
  const tell = (message: string) => {
    view.clear();
    say(message);
  };
  const operations = operationsOf(settings.pipeline.config, process.env);
  const patiently = outlastingOutages(operations.outageMs, interrupt, tell);
  const ending = Promise.race([patiently(() => orchestrator.wait(runId)), breakdown]);
  // It may fail while the loop below is waiting for the catalog.
  ending.catch(() => {});
  const following = new AbortController();
  void tellOfWaits(runner, runId, tell, following.signal);
  // If no worker is up, nobody else may be there to say so.
  if (runner.isShared) void watchForProblems(catalog, () => operations, tell, following.signal);
  let cancelling = false;
  try {
    while (true) {
      if (interrupt.aborted && !cancelling) {
        cancelling = true;
        tell('Cancelling. Press Ctrl-C again to leave at once.');
        // It may have ended in the meantime.
        orchestrator.cancel(runId).catch(() => {});
      }
      const startedMs = performance.now();
      await patiently(() => view.update(false));
      // A run with many steps is read less often, so that watching stays cheap.
      const pauseMs = Math.min(REDRAW_EVERY_MS + 50 * (performance.now() - startedMs), LONGEST_PAUSE_MS);
      const ended = await Promise.race([ending, sleep(pauseMs, null, { ref: false })]);
      if (ended) {
        await patiently(() => view.update(true));
        return ended;
      }
    }
  } finally {
    following.abort();
    view.clear();
  }
}

function stepJson({ asset, partition, status, reused, rows, error, reason, metrics, ingest }: StepRecord) {
  const failure = error && status === 'failed' ? { error: error.message, file: error.file, line: error.line } : {};
  return { asset, partition, status, reused, rows, reason, ...failure, metrics, ...(ingest && { ingest }) };
}

async function report(catalog: Catalog, run: RunRecord, result: 'text' | 'json' | 'none'): Promise<void> {
  const steps = (await catalog.steps.list(run.id)).filter(({ status }) => status !== 'skipped');
  // A prune's warnings list what it removed, and none of that is left out.
  const listsAll = run.selection.prune || run.retryOf !== null;
  const warnings = await catalog.logs.warnings(run.id, listsAll ? Number.MAX_SAFE_INTEGER : MAX_WARNINGS_READ);
  const { branch } = run.selection;
  const output = branch ? undefined : (await catalog.deployment.current())?.output;
  if (result === 'json') {
    const { id: runId, status, retryOf, error } = run;
    printJson({
      runId,
      status,
      retryOf,
      output,
      branch,
      ...(error && { error: error.message }),
      steps: steps.map(stepJson),
    });
  } else if (result === 'text' && steps.length > 0) print(['', ...summaryTable(run, steps), ''].join('\n'));
  for (const line of problemLines(run, steps, warnings)) say(line);
  (result === 'text' ? print : say)(closingLine(run, steps, output));
}

function exitCodeOf({ status, error, stepCounts }: RunRecord, interrupted: boolean): number {
  if (status === 'succeeded') return 0;
  if (interrupted) return INTERRUPTED_EXIT_CODE;
  return error?.type === 'usage' && stepCounts.failed === 0 ? 2 : 1;
}

/**
 * Launches a run, shows it to its end, and returns the command's exit code. A subtask of another command, such as `erase`, keeps
 * the options that the home last ran with, and leaves standard output to that command.
 */
export function runToEnd(flags: CommonFlags, selection: Selection, { isSubtask = false } = {}): Promise<number> {
  return withCleanUp(async (defer) => {
    const interrupt = interruptSignal(defer);
    const { catalog, runner, run: started } = await startRun({ flags, selection, interrupt, defer }, isSubtask);
    if (started === null) return INTERRUPTED_EXIT_CODE;
    const run = runner ? await follow(runner, started.id, interrupt) : started;
    await report(catalog, run, isSubtask ? 'none' : flags.json ? 'json' : 'text');
    return exitCodeOf(run, interrupt.aborted);
  });
}
