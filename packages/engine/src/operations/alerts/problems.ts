// What can be wrong without any run having failed. All of it is judged from the catalog, so any process can do it.
import { type Catalog, describeUnserved, unservedQueues } from '@starloom/catalog';
import { describeBrokenRun, isMended, withSummaries } from '@starloom/catalog/views';
import {
  type AssetDescription,
  describeEmptiness,
  describeLateness,
  isActive,
  isWorkerRecent,
  type RunRecord,
} from '@starloom/core';

/** An interruption that is older than this when it is first seen is not announced. */
const MAX_INTERRUPTION_AGE_MS = 24 * 3_600_000;
const INTERRUPTIONS_READ = 50;

export interface Problem {
  readonly kind: 'late' | 'empty' | 'interrupted' | 'unclaimed';
  /** An asset's name, or a run's id. */
  readonly subject: string;
  /** `unsure` changes nothing. `passed` is over, but is worth telling even to one who never heard it begin. */
  readonly state: 'begun' | 'unsure' | 'over' | 'passed';
  readonly message: string;
  readonly mended: string;
  readonly run: RunRecord | null;
}

export const keyOf = ({ kind, subject }: Pick<Problem, 'kind' | 'subject'>) => `${kind} ${subject}`;

/** The runs that a receiver has heard of, in one kind of problem, and that are not among `listed`. */
async function otherRuns(
  catalog: Catalog,
  kind: Problem['kind'],
  open: readonly string[],
  listed: readonly RunRecord[],
) {
  const ids = open.flatMap((key) => (key.startsWith(`${kind} `) ? [key.slice(kind.length + 1)] : []));
  const runs = await Promise.all(ids.filter((id) => !listed.some((run) => run.id === id)).map(catalog.runs.get));
  return runs.filter((run) => run !== null);
}

export async function assetProblems(catalog: Catalog, assets: readonly AssetDescription[]): Promise<Problem[]> {
  return (await withSummaries(catalog, assets)).flatMap(({ asset, summary }) => {
    const problem = (kind: 'late' | 'empty', message: string, mended: string): Problem => {
      const state = summary.problems.includes(kind) ? 'begun' : 'over';
      return { kind, subject: asset.name, state, message, mended, run: null };
    };
    return [
      problem('late', describeLateness(asset, summary), `${asset.name} is no longer late.`),
      problem('empty', describeEmptiness(asset), `The input of ${asset.name} has files again.`),
    ];
  });
}

/** `open` has the keys of the problems that were announced and are not over. */
export async function interruptions(catalog: Catalog, open: readonly string[]): Promise<Problem[]> {
  const isOnLake = ({ selection }: RunRecord) => selection.branch === undefined;
  const recent = (await catalog.runs.withStatus('interrupted', INTERRUPTIONS_READ)).filter(
    (run) => isOnLake(run) && Date.now() - (run.finishedAt ?? 0) < MAX_INTERRUPTION_AGE_MS,
  );
  const runs = [...recent.reverse(), ...(await otherRuns(catalog, 'interrupted', open, recent))];
  return Promise.all(
    runs.map(async (run) => ({
      kind: 'interrupted',
      subject: run.id,
      state: (await isMended(catalog, run)) ? 'passed' : 'begun',
      message: describeBrokenRun(run),
      mended: `A run has succeeded since ${run.id} was interrupted.`,
      run,
    })),
  );
}

/** `unservedSince` is the caller's memory of when it first saw each run without a worker. */
export async function unclaimedRuns(
  catalog: Catalog,
  open: readonly string[],
  limitMs: number,
  unservedSince: Map<string, number>,
): Promise<Problem[]> {
  const active = await catalog.runs.active();
  const served = new Set((await catalog.deployment.workers()).filter(isWorkerRecent).map(({ taskQueue }) => taskQueue));
  const unserved = new Map<string, string>();
  for (const run of active)
    unserved.set(run.id, (await unservedQueues(catalog, [run])).map(describeUnserved).join(' '));
  const lacksWorker = (run: RunRecord) =>
    run.status === 'queued' || (isActive(run.status) && !served.has(run.taskQueue));
  const waits = (run: RunRecord) => lacksWorker(run) || Boolean(unserved.get(run.id));
  const waiting = new Map(active.filter(waits).map((run) => [run.id, run]));
  for (const id of unservedSince.keys()) if (!waiting.has(id)) unservedSince.delete(id);
  for (const [id, run] of waiting)
    unservedSince.set(id, run.status === 'queued' ? run.createdAt : (unservedSince.get(id) ?? Date.now()));

  return [...active, ...(await otherRuns(catalog, 'unclaimed', open, active))].map((run) => {
    const sinceMs = unservedSince.get(run.id);
    return {
      kind: 'unclaimed',
      subject: run.id,
      state: sinceMs === undefined ? 'over' : Date.now() - sinceMs >= limitMs ? 'begun' : 'unsure',
      message: lacksWorker(run)
        ? `No worker takes the run ${run.id}. Start one on the task queue ${run.taskQueue}.`
        : `The run ${run.id} cannot end. ${unserved.get(run.id)}`,
      mended: `The run ${run.id} no longer waits for a worker: it is ${run.status}.`,
      run,
    };
  });
}
