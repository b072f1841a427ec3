import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 20;

/** Long loops pause here, so that heartbeats go out and a cancellation is noticed. */
export class Pacer {
  private dueAt = performance.now() + SLICE_MS;

  constructor(readonly signal: AbortSignal) {}

  isDue(): boolean {
    return performance.now() > this.dueAt;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.signal.throwIfAborted();
    this.dueAt = performance.now() + SLICE_MS;
  }
}
