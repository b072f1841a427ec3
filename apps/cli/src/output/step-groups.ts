import { groupBy, type StepRecord, type StepStatus } from '@starloom/core';

/** One asset's steps in a run. */
export interface StepGroup {
  readonly asset: string;
  readonly steps: readonly StepRecord[];
  count(...statuses: StepStatus[]): number;
  sum(value: (step: StepRecord) => number | null | undefined): number;
  /** The time during which at least one of them was running. */
  readonly busyMs: number;
}

function busyTime(steps: readonly StepRecord[]): number {
  const spans = steps.flatMap(({ startedAt, finishedAt }) =>
    startedAt === null ? [] : [[startedAt, finishedAt ?? Date.now()] as const],
  );
  let [busyMs, reachedMs] = [0, 0];
  for (const [startMs, endMs] of spans.sort(([a], [b]) => a - b)) {
    busyMs += Math.max(0, endMs - Math.max(startMs, reachedMs));
    reachedMs = Math.max(reachedMs, endMs);
  }
  return busyMs;
}

export function groupSteps(all: readonly StepRecord[]): StepGroup[] {
  return [...groupBy(all, ({ asset }) => asset)].map(([asset, steps]) => ({
    asset,
    steps,
    count: (...statuses) => steps.filter(({ status }) => statuses.includes(status)).length,
    sum: (value) => steps.reduce((total, step) => total + (value(step) ?? 0), 0),
    busyMs: busyTime(steps),
  }));
}
