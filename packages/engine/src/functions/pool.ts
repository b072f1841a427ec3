// Keeps the processes of functions warm between steps. A worker's slots bound how many there are.
import type { FunctionProcess } from './function-process.ts';

const IDLE_MS = 60_000;
/** A step waits this long for a busy process, since most are soon free, and then starts one more. */
const WAIT_MS = 5000;

export class Pool {
  /** Each with the timer that ends it. */
  private readonly idle = new Map<FunctionProcess, NodeJS.Timeout>();
  private readonly waiting = new Set<(given: FunctionProcess | null) => void>();
  private busy = 0;

  /** Up to `atOnce` processes are started without waiting. */
  async take(start: () => FunctionProcess, atOnce = Infinity): Promise<FunctionProcess> {
    const found = this.takeIdle() ?? (this.busy < atOnce ? start() : null);
    this.busy += 1;
    return found ?? (await this.nextFree()) ?? start();
  }

  giveBack(used: FunctionProcess): void {
    this.busy -= 1;
    const [next] = this.waiting;
    if (next) next(used.isUsable ? used : null);
    else this.add(used);
  }

  add(spare: FunctionProcess): void {
    const retire = () => {
      this.idle.delete(spare);
      spare.kill();
    };
    if (spare.isUsable) this.idle.set(spare, setTimeout(retire, IDLE_MS).unref());
  }

  stopIdle(): void {
    for (const spare of this.idle.keys()) spare.kill();
  }

  private takeIdle(): FunctionProcess | null {
    for (const [candidate, timer] of this.idle) {
      clearTimeout(timer);
      this.idle.delete(candidate);
      if (candidate.isUsable) return candidate;
    }
    return null;
  }

  private nextFree(): Promise<FunctionProcess | null> {
    return new Promise((resolve) => {
      const end = (given: FunctionProcess | null) => {
        clearTimeout(timer);
        this.waiting.delete(end);
        resolve(given);
      };
      const timer = setTimeout(end, WAIT_MS, null);
      this.waiting.add(end);
    });
  }
}
