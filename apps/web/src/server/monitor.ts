import type { Health, Orchestrator } from '@starloom/client';

const HEALTH_PERIOD_MS = 2000;
const HEALTH_LIFETIME_MS = 15_000;
const PREVIEW_PERIOD_MS = 15_000;
/** A slow task waits this many times its own duration, so an open tab never keeps a worker busy. */
const REST_FACTOR = 10;

function throttled(periodMs: number, restFactor: number, task: () => Promise<unknown>): (due?: boolean) => void {
  let running = false;
  let nextAt = 0;
  return (due = false) => {
    const startedAt = Date.now();
    if (running || (!due && startedAt < nextAt)) return;
    running = true;
    void task()
      // The health banner reports an outage, and the next turn tries again.
      .catch(() => {})
      .finally(() => {
        running = false;
        nextAt = Date.now() + Math.max(periodMs, restFactor * (Date.now() - startedAt));
      });
  };
}

/** Keeps the catalog in step with Temporal and the lake while someone is looking. No request ever waits for it. */
export class Monitor {
  private answer: { readonly health: Health; readonly at: number } | null = null;
  private previewedVersion: string | null = null;
  private readonly checkHealth = throttled(HEALTH_PERIOD_MS, 0, async () => {
    this.answer = { health: await this.orchestrator.health(), at: Date.now() };
  });
  private readonly reconcile = throttled(HEALTH_PERIOD_MS, 1, () => this.orchestrator.reconcile());
  private readonly preview = throttled(PREVIEW_PERIOD_MS, REST_FACTOR, () => this.orchestrator.preview({}));

  constructor(private readonly orchestrator: Orchestrator) {}

  /** Null when nobody has looked for a while: an old answer would flash a banner that may be wrong. */
  get health(): Health | null {
    return this.answer && Date.now() - this.answer.at < HEALTH_LIFETIME_MS ? this.answer.health : null;
  }

  nudge(activeRuns: number, codeVersion: string | null): void {
    this.checkHealth();
    if (!this.health?.temporal) return;
    // A run keeps the partitions' states current by itself.
    if (activeRuns > 0) this.reconcile();
    else if (this.health.workers > 0) {
      this.preview(codeVersion !== this.previewedVersion);
      this.previewedVersion = codeVersion;
    }
  }
}
