import { setTimeout as sleep } from 'node:timers/promises';
import type { AttemptOutcome, Catalog } from '@starloom/catalog';
import {
  type AttemptRecord,
  type CheckResult,
  type Failure,
  isCatalogOutage,
  type LogEntry,
  type Logger,
  type StepRequest,
  type Traffic,
} from '@starloom/core';
import type { Attempt } from '../attempt.ts';
import { redact } from '../redact.ts';
import { rowsOf, type StepEnding } from './step.ts';

const FLUSH_LOGS_AFTER_MS = 500;
const ASK_AGAIN_AFTER_MS = 500;
const MAX_LOG_CHARACTERS = 10_000;

/** Writes one attempt's phases, logs, checks and result to the catalog. */
export class AttemptRecorder {
  checks: readonly CheckResult[] = [];
  metrics: Readonly<Record<string, number | null>> = {};
  traffic: Traffic | null = null;
  readonly log: Logger = {
    info: (message) => this.write('info', message),
    warn: (message) => this.write('warn', message),
  };

  private record: AttemptRecord;
  private reused = false;
  private logs: LogEntry[] = [];
  private flushing: NodeJS.Timeout | undefined;

  constructor(
    private readonly catalog: Catalog,
    { runId, asset, partition }: StepRequest,
    worker: string,
    private readonly attempt: Attempt,
  ) {
    const startedAt = Date.now();
    const scheduledAt = Math.min(attempt.scheduledAt || startedAt, startedAt);
    const open = { checkingAt: null, publishingAt: null, finishedAt: null, error: null };
    this.record = {
      runId,
      asset,
      partition,
      attempt: attempt.number,
      worker,
      status: 'running',
      scheduledAt,
      startedAt,
      ...open,
    };
  }

  start(): Promise<void> {
    return this.catalog.steps.progress(this.record);
  }

  /** Work that is under way goes on without the catalog. Its phases are recorded again with its result. */
  async begin(phase: 'checkingAt' | 'publishingAt'): Promise<void> {
    this.record = { ...this.record, [phase]: Date.now() };
    await this.catalog.steps.progress(this.record).catch((error) => isCatalogOutage(error) || Promise.reject(error));
  }

  reuse(origin: string): void {
    this.reused = true;
    this.log.info(`Reused the rows that ${origin} built from the same code and input.`);
  }

  /** Waits for a catalog that is down, until `waitMs` after the attempt began. */
  async succeed(ending: StepEnding, waitMs: number): Promise<void> {
    const outcome = this.outcome(
      ending === 'fresh' ? 'skipped' : 'succeeded',
      ending === 'fresh' ? null : ending,
      null,
      false,
    );
    while (true) {
      try {
        return await this.catalog.steps.finish(outcome);
      } catch (error) {
        if (!isCatalogOutage(error) || this.attempt.signal.aborted || Date.now() - this.record.startedAt > waitMs)
          throw error;
        await sleep(ASK_AGAIN_AFTER_MS);
      }
    }
  }

  fail(error: Failure, willRetry: boolean): Promise<void> {
    this.write(willRetry ? 'warn' : 'error', willRetry ? `${error.message} Trying again.` : error.message);
    return this.catalog.steps.finish(this.outcome('failed', null, error, willRetry));
  }

  cancel(): Promise<void> {
    return this.catalog.steps.finish(this.outcome('cancelled', null, null, false));
  }

  private outcome(
    status: AttemptRecord['status'],
    ending: Exclude<StepEnding, 'fresh'>,
    error: Failure | null,
    willRetry: boolean,
  ): AttemptOutcome {
    // The plan at the run's end tells the catalog of restored partitions.
    const version = ending && 'manifest' in ending ? ending : null;
    const manifest = version?.exportOnly ? null : version?.manifest;
    return {
      attempt: { ...this.record, status, finishedAt: Date.now(), error },
      willRetry,
      reused: this.reused && status === 'succeeded',
      rows: rowsOf(ending),
      bytes: manifest?.bytes ?? null,
      ingest: manifest?.ingest ?? null,
      metrics: this.metrics,
      traffic: this.traffic,
      checks: this.checks,
      logs: this.takeLogs(),
      published: version && { ...version, version: version.manifest.version, builtAt: version.manifest.builtAt },
    };
  }

  private write(level: LogEntry['level'], text: string): void {
    const { runId, asset, partition } = this.record;
    const message = redact(String(text)).slice(0, MAX_LOG_CHARACTERS);
    this.attempt.log(level, message, { runId, asset, partition });
    this.logs.push({ runId, asset, partition, at: Date.now(), level, message });
    // A quick step's logs go in with its result; a slow one's show while it runs.
    this.flushing ??= setTimeout(() => {
      const logs = this.takeLogs();
      this.catalog.logs.append(logs).catch(() => this.logs.unshift(...logs));
    }, FLUSH_LOGS_AFTER_MS);
  }

  private takeLogs(): LogEntry[] {
    clearTimeout(this.flushing);
    this.flushing = undefined;
    return this.logs.splice(0);
  }
}
