import { hasFunction, isActive, type RunRecord, type StepRecord, stepId } from '@starloom/core';
import type { PlanStep } from '@starloom/planner';

const MINUTE_MS = 60_000;
const PASSING_FAULT_WAIT_MS = 10 * MINUTE_MS;
/** Under a day, so that a nightly schedule tries again each night, even after a long run. */
const LASTING_FAULT_WAIT_MS = 20 * 60 * MINUTE_MS;

function heldUntilMs(run: RunRecord, steps: readonly StepRecord[]): number {
  const types = [run, ...steps].flatMap(({ error }) => error?.type ?? []);
  const lasting = run.status === 'failed' && types.every((type) => type === 'data' || type === 'usage');
  return lasting ? run.createdAt + LASTING_FAULT_WAIT_MS : (run.finishedAt ?? run.createdAt) + PASSING_FAULT_WAIT_MS;
}

/** The clock, a lost file or someone's repair can bring work that the last run never got to try. */
function hasUntriedStep(plan: readonly PlanStep[], failed: ReadonlySet<string>): boolean {
  if (failed.size === 0) return false;
  return plan.some(({ action, after, node }) => action !== 'blocked' && after.length === 0 && !failed.has(node.id));
}

/** A function may read a service, which can be mended while the code and the files stay the same. */
function hasFailedFunction(plan: readonly PlanStep[], failed: ReadonlySet<string>): boolean {
  return plan.some(({ node }) => failed.has(node.id) && hasFunction(node.asset));
}

/** Why not to repeat a run that did not succeed, given the same code and files. Null if it is time to. */
export function reasonToHold(
  run: RunRecord,
  steps: readonly StepRecord[],
  plan: readonly PlanStep[],
  nowMs: number,
): string | null {
  const failed = new Set(steps.filter(({ status }) => status === 'failed').map(stepId));
  if (run.status === 'succeeded' || isActive(run.status) || hasUntriedStep(plan, failed)) return null;
  if (run.status === 'failed' && hasFailedFunction(plan, failed)) return null;
  const untilMs = heldUntilMs(run, steps);
  const until = new Date(untilMs).toISOString().slice(0, 16).replace('T', ' ');
  const ending = run.status === 'failed' ? 'failed' : `was ${run.status}`;
  return nowMs < untilMs ? `nothing has changed since the last run ${ending}; waiting until ${until} UTC` : null;
}
