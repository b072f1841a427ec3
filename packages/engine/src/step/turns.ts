// A batch takes no more of a worker than one step does: its steps wait for the lake side by side, but take turns at
// DuckDB. It is also sized by time, since the plan knows only bytes, and a query over few of them can still be slow.
import { LARGE_QUERY_ROWS } from './memory-gate.ts';

/** After this, a batch begins no more steps. */
const BEGIN_WITHIN_MS = 5000;
/** A table's query is interrupted after this, so that it does not hold up the rest. */
const LONGEST_QUERY_MS = 5000;

export type Work = { readonly kind: 'stage' | 'check' } | { readonly kind: 'query'; readonly rowsRead: number };

/** Takes a step out of its batch, before it has changed anything. */
export class HandedBack extends Error {
  constructor(readonly status: 'not begun' | 'too large') {
    super(`The step left its batch: ${status}.`);
  }
}

export class BatchTurns {
  private closesAt: number | undefined;
  private last: Promise<unknown> = Promise.resolve();

  /** Throws if a step may no longer begin. The first always may. */
  admit(): void {
    this.closesAt ??= performance.now() + BEGIN_WITHIN_MS;
    if (performance.now() > this.closesAt) throw new HandedBack('not begun');
  }

  take<Result>(work: Work, step: AbortController, run: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(() => (work.kind === 'query' ? this.limit(work.rowsRead, step, run) : run()));
    this.last = result.catch(() => {});
    return result;
  }

  private limit<Result>(rowsRead: number, step: AbortController, query: () => Promise<Result>): Promise<Result> {
    this.admit();
    if (rowsRead >= LARGE_QUERY_ROWS) throw new HandedBack('too large');
    const timer = setTimeout(() => step.abort(new HandedBack('too large')), LONGEST_QUERY_MS);
    return query().finally(() => clearTimeout(timer));
  }
}
