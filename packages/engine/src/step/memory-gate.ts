import { whenAborted } from '@starloom/core';
import type { Engine } from '@starloom/duck';
import { isOutOfMemory } from '../common/failures.ts';

/** From here on, a query's joins and sorts take a good part of one thread's memory. */
export const LARGE_QUERY_ROWS = 250_000;

/** Steps share one memory budget. One that runs out is run again with the budget to itself. */
export class MemoryGate {
  private readonly sharing = new Set<Promise<unknown>>();
  private readonly large = new Set<Promise<unknown>>();
  private alone: Promise<unknown> | null = null;

  constructor(private readonly engine: Engine) {}

  /** Large queries get two threads each. More of them at once would finish no sooner, and push one another to the disk. */
  async inTurn<Result>(rowsRead: number, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    if (rowsRead < LARGE_QUERY_ROWS) return work();
    while (this.large.size >= this.engine.threads / 2) await Promise.race([...this.large, whenAborted(signal)]);
    const result = work();
    const ended: Promise<unknown> = Promise.allSettled([result]).then(() => this.large.delete(ended));
    this.large.add(ended);
    return result;
  }

  /** Runs work beside the other steps, once none has the budget to itself. */
  async beside<Result>(work: () => Promise<Result>): Promise<Result> {
    while (this.alone) await this.alone;
    const shared = work();
    this.sharing.add(shared);
    return shared.finally(() => this.sharing.delete(shared));
  }

  /** Runs a step that has an activity of its own, and may need all of the budget. */
  async run<Result>(work: () => Promise<Result>, onCrowded: () => void): Promise<Result> {
    try {
      return await this.beside(work);
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
    }

    onCrowded();
    while (this.alone) await this.alone;
    const result = Promise.allSettled(this.sharing).then(() => this.sparingly(work));
    this.alone = Promise.allSettled([result]).then(() => {
      this.alone = null;
    });
    return result;
  }

  private sparingly<Result>(work: () => Promise<Result>): Promise<Result> {
    const { engine } = this;
    return engine.withEarlySpilling(() =>
      work().catch((error) => (isOutOfMemory(error) ? engine.withOneThread(work) : Promise.reject(error))),
    );
  }
}
