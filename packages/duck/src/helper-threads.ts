// DuckDB runs a statement on the thread that sent it, with help from threads of its own. While a helper holds the
// statement's last task, the sender spins, which takes a core from the other statements.

const ADJUST_EVERY_MS = 20;

/** Keeps one helper for each core that no statement is using, and none while the statements are too short to gain. */
export class HelperThreads {
  private readonly running = new Set<{ readonly startedAt: number }>();
  private helpers = 0;
  private isAdjusting = false;

  constructor(
    private readonly cores: number,
    private readonly resize: (helpers: number) => Promise<void>,
  ) {}

  watch(statement: Promise<unknown>): void {
    const entry = { startedAt: performance.now() };
    this.running.add(entry);
    void Promise.allSettled([statement]).then(() => this.running.delete(entry));
    if (!this.isAdjusting && this.cores > 1) this.adjustSoon();
  }

  private adjustSoon(): void {
    this.isAdjusting = true;
    setTimeout(() => this.adjust(), ADJUST_EVERY_MS).unref();
  }

  private async adjust(): Promise<void> {
    const [oldest] = this.running;
    const isLong = oldest !== undefined && performance.now() - oldest.startedAt >= ADJUST_EVERY_MS / 2;
    const wanted = isLong ? Math.max(0, this.cores - this.running.size) : 0;
    // If DuckDB is closed or broken, its statements say so themselves.
    if (wanted !== this.helpers) await this.resize(wanted).catch(() => {});
    this.helpers = wanted;
    this.isAdjusting = false;
    if (this.running.size + this.helpers > 0) this.adjustSoon();
  }
}
