import { type AssetPolicy, type StepBatch, type StepOrder, stepId } from '@starloom/core/protocol';

export interface QueuedStep {
  readonly id: string;
  readonly order: StepOrder;
  readonly policy: AssetPolicy;
  readonly after: readonly string[];
}

/** Which of the planned steps may start, and when the plan has to be made again. */
export class StepQueue {
  /** The asset of each step under way, by step id. */
  readonly running = new Map<string, string>();
  private readonly ended = new Map<string, boolean>();
  private waiting: QueuedStep[] = [];
  private replanAfter: readonly string[] = [];
  private parallelism = 0;
  private more = true;

  /** Replaces the waiting steps, and returns their number. A plan can still list steps that started while it was made. */
  load(batch: StepBatch): number {
    const ids = batch.steps.map(({ order }) => stepId(order));
    this.waiting = batch.steps.flatMap(({ order, after }) => {
      const id = stepId(order);
      const policy = batch.policies[order.asset];
      if (!policy || this.running.has(id) || this.ended.has(id)) return [];
      return [{ id, order, policy, after: after.flatMap((position) => ids[position] ?? []) }];
    });
    this.replanAfter = batch.replanAfter;
    this.parallelism = batch.parallelism;
    this.more = batch.more;
    return this.waiting.length;
  }

  /** Marks as running, and returns, every step that may start now. */
  takeReady(): QueuedStep[] {
    const ready: QueuedStep[] = [];
    for (const step of this.waiting) {
      if (this.running.size >= this.parallelism) break;
      if (!this.isUnblocked(step) || this.isAtLimit(step)) continue;
      this.running.set(step.id, step.order.asset);
      ready.push(step);
    }
    this.waiting = this.waiting.filter(({ id }) => !this.running.has(id));
    return ready;
  }

  end(id: string, succeeded: boolean): void {
    this.running.delete(id);
    this.ended.set(id, succeeded);
  }

  /** After a deploy, a plan may list steps that have run already. */
  forgetEnded(): void {
    this.ended.clear();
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

  private isUnblocked(step: QueuedStep): boolean {
    return step.after.every((id) => this.ended.get(id) === true);
  }

  private isAtLimit({ order, policy }: QueuedStep): boolean {
    if (policy.concurrency === null) return false;
    return [...this.running.values()].filter((asset) => asset === order.asset).length >= policy.concurrency;
  }
}
