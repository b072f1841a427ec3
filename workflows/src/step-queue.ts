import {
  type AssetPolicy,
  type BatchOutcome,
  type Failure,
  type StepOrder,
  type StepPage,
  stepId,
} from '@starloom/core/protocol';

export interface QueuedStep {
  readonly id: string;
  readonly order: StepOrder;
  readonly policy: AssetPolicy;
  readonly after: readonly string[];
  /** How much of a batch it fills. Undefined if it needs an activity of its own. */
  readonly weight: number | undefined;
  /** It was in a batch that ended with no word of its steps. */
  readonly wasLost?: boolean;
}

/** The steps of one activity. */
export type Launch = readonly [QueuedStep, ...QueuedStep[]];

export type LaunchResult = { readonly step: QueuedStep } & (
  | { readonly kind: 'done' | 'cancelled' | 'needs a new plan' }
  | { readonly kind: 'failed'; readonly error: Failure }
  /** `step` is as it should be tried next. */
  | { readonly kind: 'again'; readonly lackedTime: boolean }
);

function afterAttempts(step: QueuedStep, attempts: number): QueuedStep {
  return { ...step, order: { ...step.order, earlierAttempts: (step.order.earlierAttempts ?? 0) + attempts } };
}

export function resultInBatch(outcome: BatchOutcome, step: QueuedStep, attempts: number): LaunchResult {
  switch (outcome.status) {
    case 'succeeded':
    case 'skipped':
      return { step, kind: 'done' };
    case 'failed':
      return { step, kind: 'failed', error: outcome.error };
    case 'not begun':
      return { step: afterAttempts(step, attempts - 1), kind: 'again', lackedTime: true };
    case 'too large':
      return { step: { ...afterAttempts(step, attempts - 1), weight: undefined }, kind: 'again', lackedTime: false };
    case 'retry': {
      const policy = { ...step.policy, retries: step.policy.retries - Number(outcome.spendsRetry) };
      return {
        step: { ...afterAttempts(step, attempts), policy, weight: undefined },
        kind: 'again',
        lackedTime: false,
      };
    }
  }
}

/** Nothing says which step, if any, brought the worker down. After a second time each goes alone, and may then fail. */
export function resultOfLost(step: QueuedStep, attempts: number): LaunchResult {
  const weight = step.wasLost ? undefined : step.weight;
  return { step: { ...afterAttempts(step, attempts), wasLost: true, weight }, kind: 'again', lackedTime: false };
}

/** Partitions share a batch with those of their own asset, and tables that have none with one another. */
const kindOf = ({ order }: QueuedStep) => (order.partition === null ? '' : order.asset);

/** Which of the planned steps may start, in which activities, and when the plan has to be made again. */
export class StepQueue {
  /** The asset of each step under way, by step id. */
  readonly running = new Map<string, string>();
  private readonly ended = new Map<string, boolean>();
  private waiting: QueuedStep[] = [];
  /** The activities under way, and whether each takes up the place of a batch. */
  private readonly launches = new Map<Launch, boolean>();
  /** What a batch has made of the steps that it gave back, which a plan does not know. */
  private readonly putBack = new Map<string, QueuedStep>();
  /** By kind, where a batch has run out of time. */
  private readonly batchSizes = new Map<string, number>();
  private replanAfter: readonly string[] = [];
  private parallelism = 0;
  private batchesAtOnce = 0;
  private more = true;

  /** Replaces the waiting steps, and returns their number. A plan can still list steps that started while it was made. */
  load(page: StepPage, usesBatches: boolean): number {
    const ids = page.steps.map(({ order }) => stepId(order));
    this.waiting = page.steps.flatMap(({ order, after, share: weight }) => {
      const id = stepId(order);
      const policy = page.policies[order.asset];
      if (!policy || this.running.has(id) || this.ended.has(id)) return [];
      const step = this.putBack.get(id) ?? { id, order, policy, weight: usesBatches ? weight : undefined };
      return [{ ...step, after: after.flatMap((position) => ids[position] ?? []) }];
    });
    this.replanAfter = page.replanAfter;
    this.parallelism = page.parallelism;
    this.batchesAtOnce = page.batchesAtOnce ?? 0;
    this.batchSizes.clear();
    this.more = page.more;
    return this.waiting.length;
  }

  /** Marks as running, and returns, every step that may start now. */
  takeReady(): Launch[] {
    const ready = this.waiting.filter((step) => this.isUnblocked(step));
    const taken: Launch[] = [];
    // Counted for each queue, so that one with no worker holds up no other.
    const launchesOn = new Map<string | undefined, number>();
    for (const [{ policy }] of this.launches.keys())
      launchesOn.set(policy.queue, (launchesOn.get(policy.queue) ?? 0) + 1);
    for (const step of ready) {
      const { queue } = step.policy;
      const busy = launchesOn.get(queue) ?? 0;
      if (busy >= this.parallelism || this.running.has(step.id) || this.isAtLimit(step)) continue;
      const isSmall = this.isSmall(step);
      const launch = isSmall ? this.batchFrom(step, ready) : ([step] as const);
      if (launch === null) continue;
      for (const { id, order } of launch) this.running.set(id, order.asset);
      this.launches.set(launch, isSmall);
      launchesOn.set(queue, busy + 1);
      taken.push(launch);
    }
    this.waiting = this.waiting.filter(({ id }) => !this.running.has(id));
    return taken;
  }

  /** Ends an activity, with what became of each of its steps. */
  finish(launch: Launch, results: readonly LaunchResult[]): void {
    this.endLaunch(launch);
    for (const { step, kind } of results) if (kind !== 'again') this.end(step.id, kind === 'done');
    const again = results.filter((result) => result.kind === 'again');
    this.requeue(again.map(({ step }) => step));
    const unbegun = again.filter(({ lackedTime }) => lackedTime).length;
    if (unbegun > 0) this.shrinkBatches(launch, launch.length - unbegun);
  }

  /** Each of its steps must also be ended or put back. */
  endLaunch(launch: Launch): void {
    this.launches.delete(launch);
  }

  end(id: string, succeeded: boolean): void {
    this.running.delete(id);
    this.putBack.delete(id);
    this.ended.set(id, succeeded);
  }

  /** They go first. */
  requeue(steps: readonly QueuedStep[]): void {
    for (const step of steps) {
      this.running.delete(step.id);
      this.putBack.set(step.id, step);
    }
    this.waiting = [...steps, ...this.waiting];
  }

  /** Later batches of this one's kind get no more steps than it had time for. */
  shrinkBatches([first]: Launch, size: number): void {
    this.batchSizes.set(kindOf(first), size);
  }

  /** After a deploy, a plan may list steps that have run already. */
  forgetEnded(): void {
    this.ended.clear();
    this.putBack.clear();
  }

  /** `hasFailures`: only the planner knows which of the steps behind a failure are blocked. */
  needsPlan(hasFailures: boolean): boolean {
    const busy = new Set([...this.running.values(), ...this.waiting.map(({ order }) => order.asset)]);
    if (this.replanAfter.some((asset) => !busy.has(asset))) return true;
    if (this.waiting.some((step) => this.isUnblocked(step))) return false;
    return hasFailures || (this.running.size === 0 && !this.isDone());
  }

  isDone(): boolean {
    return !this.more && this.running.size === 0 && this.waiting.length === 0;
  }

  private isSmall(step: QueuedStep): boolean {
    return step.weight !== undefined && (this.batchSizes.get(kindOf(step)) ?? Infinity) > 1;
  }

  /** Spreads the ready steps of one kind evenly over the batches that may start. Null if none may. */
  private batchFrom(first: QueuedStep, ready: readonly QueuedStep[]): Launch | null {
    const free = this.batchesAtOnce - [...this.launches.values()].filter(Boolean).length;
    if (free <= 0) return null;
    const kind = kindOf(first);
    const others = ready.filter(
      (step) => step !== first && step.weight !== undefined && kindOf(step) === kind && !this.running.has(step.id),
    );
    const size = Math.min(Math.ceil((others.length + 1) / free), this.batchSizes.get(kind) ?? Infinity);
    const launch: [QueuedStep, ...QueuedStep[]] = [first];
    let filled = first.weight ?? 1;
    for (const step of others.slice(0, size - 1)) {
      filled += step.weight ?? 1;
      if (Math.round(filled * 1000) > 1000) break;
      launch.push(step);
    }
    return launch;
  }

  private isUnblocked(step: QueuedStep): boolean {
    return step.after.every((id) => this.ended.get(id) === true);
  }

  private isAtLimit({ order, policy }: QueuedStep): boolean {
    if (policy.concurrency === null) return false;
    return [...this.running.values()].filter((asset) => asset === order.asset).length >= policy.concurrency;
  }
}
