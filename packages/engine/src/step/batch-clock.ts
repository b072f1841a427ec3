// Sizes a batch by time. The plan knows only bytes, and a query over few of them can still be slow.
import { LARGE_QUERY_ROWS } from './memory-gate.ts';

/** After this, a batch begins no more steps. */
const BEGIN_WITHIN_MS = 5000;
/** A table's query is interrupted after this, so that it does not hold up the rest. */
const LONGEST_QUERY_MS = 5000;

/** Takes a step out of its batch, before it has changed anything. */
export class HandedBack extends Error {
  constructor(readonly status: 'not begun' | 'too large') {
    super(`The step left its batch: ${status}.`);
  }
}

export class BatchClock {
  private closesAt: number | undefined;

  /** Throws if a step may no longer begin. The first always may. */
  admit(): void {
    this.closesAt ??= performance.now() + BEGIN_WITHIN_MS;
    if (performance.now() > this.closesAt) throw new HandedBack('not begun');
  }

  /** Runs a table's query, and aborts its step if that takes too long. */
  async limit<Result>(rowsRead: number, step: AbortController, query: () => Promise<Result>): Promise<Result> {
    if (rowsRead >= LARGE_QUERY_ROWS) throw new HandedBack('too large');
    const timer = setTimeout(() => step.abort(new HandedBack('too large')), LONGEST_QUERY_MS);
    return query().finally(() => clearTimeout(timer));
  }
}
