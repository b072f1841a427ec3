import { setTimeout as sleep } from 'node:timers/promises';

/** A query that is older than this is not waited for. */
const BRIEF_QUERY_MS = 2000;
/** After queries were held back, this many times as long passes before they are again. */
const REST_FACTOR = 10;
/** Shorter than this, a free core is only the gap between two queries. */
const RECALL_AFTER_MS = 200;

interface RunningQuery {
  readonly startedAt: number;
  readonly ended: Promise<unknown>;
}

/**
 * DuckDB runs a query on its caller's thread and on helper threads that all queries share. When a helper takes a query's
 * last task, the caller spins until it is done, which wastes a core that another query needs. So the helpers are
 * dismissed while there is a query for every core, and recalled when there is not.
 */
export class HelperThreads {
  private readonly running = new Set<RunningQuery>();
  private keepers = 0;
  private areDismissed = false;
  private change: Promise<unknown> | null = null;
  private restUntil = 0;
  private recalling: NodeJS.Timeout | undefined;

  constructor(
    private readonly threads: number,
    private readonly configure: (statement: string) => Promise<void>,
  ) {}

  async run<Result>(query: () => Promise<Result>): Promise<Result> {
    if (this.shouldDismiss()) this.changeBy(() => this.dismiss());
    while (this.change) await this.change;
    const result = query();
    const entry = { startedAt: performance.now(), ended: Promise.allSettled([result]) };
    this.running.add(entry);
    this.watchLoad();
    try {
      return await result;
    } finally {
      this.running.delete(entry);
      this.watchLoad();
    }
  }

  /** Rules out a dismissal, until the result is called, for the sake of queries that do not pass through `run`. */
  keep(): () => void {
    this.keepers++;
    return () => void this.keepers--;
  }

  async withAllThreads<Result>(work: () => Promise<Result>): Promise<Result> {
    const release = this.keep();
    try {
      while (this.change) await this.change;
      this.recall();
      return await work();
    } finally {
      release();
    }
  }

  async withOneThread<Result>(work: () => Promise<Result>): Promise<Result> {
    const release = this.keep();
    try {
      while (this.change) await this.change;
      this.areDismissed = false;
      await this.configure('set external_threads = 1; set threads = 1');
      return await work();
    } finally {
      await this.configure(`set threads = ${this.threads}`).finally(release);
    }
  }

  stop(): void {
    clearTimeout(this.recalling);
  }

  private shouldDismiss(): boolean {
    if (this.areDismissed || this.change || this.keepers > 0 || this.threads === 1) return false;
    return this.running.size + 1 >= this.threads && performance.now() >= this.restUntil;
  }

  /** Only between queries: DuckDB waits for each helper's task, however long, and no query can end meanwhile. */
  private async dismiss(): Promise<void> {
    const began = performance.now();
    const queries = [...this.running];
    const patienceMs = Math.min(began, ...queries.map(({ startedAt }) => startedAt)) + BRIEF_QUERY_MS - began;
    if (patienceMs <= 0) return;
    const haveEnded = await Promise.race([
      Promise.all(queries.map(({ ended }) => ended)),
      sleep(patienceMs, null, { ref: false }),
    ]);
    this.restUntil = performance.now() + REST_FACTOR * (performance.now() - began);
    if (haveEnded && this.keepers === 0) await this.setDismissed(true);
  }

  /** Queries are still planned for all the threads, so helpers that come back can join those under way. */
  private async setDismissed(areDismissed: boolean): Promise<void> {
    await this.configure(`set external_threads = ${areDismissed ? this.threads : 1}`);
    this.areDismissed = areDismissed;
  }

  private watchLoad(): void {
    if (this.areDismissed && this.running.size < this.threads) {
      this.recalling ??= setTimeout(() => this.recall(), RECALL_AFTER_MS).unref();
      return;
    }
    clearTimeout(this.recalling);
    this.recalling = undefined;
  }

  private recall(): void {
    clearTimeout(this.recalling);
    this.recalling = undefined;
    if (this.areDismissed && !this.change) this.changeBy(() => this.setDismissed(false));
  }

  /** A change that fails costs only speed, and whatever broke DuckDB shows in the next query. */
  private changeBy(work: () => Promise<void>): void {
    this.change = Promise.allSettled([work()]).then(() => {
      this.change = null;
    });
  }
}
