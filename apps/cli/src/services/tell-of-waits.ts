import { setTimeout as sleep } from 'node:timers/promises';
import { describeUnserved, unservedQueues } from '@starloom/catalog';
import type { Runner } from './runner.ts';

const LOOK_EVERY_MS = 1000;
const NO_WORKER = 'No worker is polling, so the run waits. Start one with `starloom worker`.';
const NO_TEMPORAL = 'Temporal does not answer, so the run waits. It goes on when Temporal is back.';

/** What keeps a run from going on, apart from the catalog itself. */
async function causesOfWait({ orchestrator, catalog }: Runner, runId: string): Promise<string[]> {
  const [outage, { workers, temporal }, stuck] = await Promise.all([
    catalog.steps.outage(runId),
    orchestrator.health(),
    orchestrator.checkWorkflow(runId).catch(() => null),
  ]);
  const run = await catalog.runs.get(runId);
  return [
    ...(workers > 0 ? [] : [NO_WORKER]),
    ...(await unservedQueues(catalog, run ? [run] : [])).map(describeUnserved),
    ...(temporal ? [] : [NO_TEMPORAL]),
    ...(stuck ? [stuck] : []),
    ...(outage ? [`The run waits for ${outage.waitsFor}, which does not answer.`] : []),
  ];
}

/** Until the signal aborts, says why a run is waiting, each time that it starts to. */
export async function tellOfWaits(
  runner: Runner,
  runId: string,
  tell: (message: string) => void,
  ended: AbortSignal,
): Promise<void> {
  let [seen, told]: [string[], string[]] = [[], []];
  while (await sleep(LOOK_EVERY_MS, true, { signal: ended }).catch(() => false)) {
    // The run's follower tells of a catalog that is down.
    const causes = await causesOfWait(runner, runId).catch(() => seen);
    // On a busy machine Temporal can be slow to answer once.
    const lasting = causes.filter((cause) => cause !== NO_TEMPORAL || seen.includes(cause));
    for (const cause of lasting) if (!told.includes(cause) && !ended.aborted) tell(cause);
    [seen, told] = [causes, lasting];
  }
}
