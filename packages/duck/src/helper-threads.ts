// DuckDB runs a statement on the thread that sent it, with help from threads of its own. While a helper holds the
// statement's last task, the sender spins, which takes a core from the other statements.
import type { Sql } from '@starloom/core';

const ADJUST_EVERY_MS = 20;

const briefStatements = new WeakSet<Sql>();

/**
 * Marks a statement that is sure to end soon. Taking a helper away waits for its task, and no statement can end
 * meanwhile, so that is done only while all that run are marked.
 */
export function brief(statement: Sql): Sql {
  briefStatements.add(statement);
  return statement;
}

/** Keeps one helper for each core that no statement is using, and none while the statements are too short to gain. */
export class HelperThreads {
  /** Under way while their number changes. A statement must not begin before it ends. */
  resizing: Promise<void> | undefined;
  private readonly running = new Set<{ readonly startedAt: number; readonly isBrief: boolean }>();
  private helpers = 0;
  private isAdjusting = false;

  constructor(
    private readonly cores: number,
    private readonly resize: (helpers: number) => Promise<void>,
  ) {}

  watch(call: Promise<unknown>, statement?: Sql): void {
    const entry = { startedAt: performance.now(), isBrief: statement !== undefined && briefStatements.has(statement) };
    this.running.add(entry);
    void Promise.allSettled([call]).then(() => this.running.delete(entry));
    if (!this.isAdjusting && this.cores > 1) this.adjustSoon();
  }

  private adjustSoon(): void {
    this.isAdjusting = true;
    setTimeout(() => this.adjust(), ADJUST_EVERY_MS).unref();
  }

  private async adjust(): Promise<void> {
    const running = [...this.running];
    const isLong = running.some(({ startedAt }) => performance.now() - startedAt >= ADJUST_EVERY_MS / 2);
    const least = running.every(({ isBrief }) => isBrief) ? 0 : this.helpers;
    const wanted = Math.max(least, isLong ? this.cores - running.length : 0);
    if (wanted !== this.helpers) {
      this.helpers = wanted;
      // If DuckDB is closed or broken, its statements say so themselves.
      this.resizing = this.resize(wanted).catch(() => {});
      await this.resizing;
      this.resizing = undefined;
    }
    this.isAdjusting = false;
    if (this.running.size + this.helpers > 0) this.adjustSoon();
  }
}
