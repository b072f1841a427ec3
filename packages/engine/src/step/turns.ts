// A batch takes no more of a worker than one step does: its steps wait for the lake side by side, but take turns at
// DuckDB. It is also sized by time, since the plan knows only bytes, and a query over few of them can still be slow.
import { LARGE_QUERY_ROWS, type MemoryGate } from './memory-gate.ts';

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

export interface Turns {
  /** False if the step has an activity of its own. */
  readonly isBatched: boolean;
  /** Throws if its batch has run too long to begin another step. The first always may. */
  admit(): void;
  /** Runs work that takes processor time and memory, once the worker and the batch have room for it. */
  inTurn<Result>(work: Work, run: () => Promise<Result>): Promise<Result>;
}

export type TurnsOf = (step: AbortController) => Turns;

export function loneTurns(gate: MemoryGate): TurnsOf {
  return ({ signal }) => ({
    isBatched: false,
    admit() {},
    inTurn: (work, run) => (work.kind === 'query' ? gate.inTurn(work.rowsRead, signal, run) : run()),
  });
}

export function batchTurns(onBuilt: () => void): TurnsOf {
  let closesAt: number | undefined;
  let last: Promise<unknown> = Promise.resolve();
  function admit(): void {
    closesAt ??= performance.now() + BEGIN_WITHIN_MS;
    if (performance.now() > closesAt) throw new HandedBack('not begun');
  }
  function limit<Result>(rowsRead: number, step: AbortController, query: () => Promise<Result>): Promise<Result> {
    admit();
    if (rowsRead >= LARGE_QUERY_ROWS) throw new HandedBack('too large');
    const timer = setTimeout(() => step.abort(new HandedBack('too large')), LONGEST_QUERY_MS);
    return query().finally(() => clearTimeout(timer));
  }
  return (step) => ({
    isBatched: true,
    admit,
    inTurn(work, run) {
      const result = last.then(() => (work.kind === 'query' ? limit(work.rowsRead, step, run) : run()));
      last = result.then(() => work.kind === 'check' || onBuilt()).catch(() => {});
      return result;
    },
  });
}
