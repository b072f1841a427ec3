import { setTimeout as sleep } from 'node:timers/promises';
import type { AttemptOutcome, Catalog } from '@starloom/catalog';
import {
  type AttemptRecord,
  type BatchOutcome,
  type CheckResult,
  type Failure,
  isCatalogOutage,
  type LogEntry,
  type Logger,
  type StepRequest,
  type Traffic,
} from '@starloom/core';
import { FailedStaging } from '@starloom/ingest';
import { measureTraffic, newMeter } from '@starloom/lake';
import type { Attempt } from '../common/attempt.ts';
import { isOutOfMemory, toFailure } from '../common/failures.ts';
import { redact } from '../common/redact.ts';
import type { StepEnding } from './step.ts';
import { HandedBack } from './turns.ts';

const FLUSH_LOGS_AFTER_MS = 500;
const ASK_AGAIN_AFTER_MS = 500;
/** A step that is done waits this long to say so to a catalog that is down. After that it is run again. */
const RECORD_WAIT_MS = 300_000;
const MAX_LOG_CHARACTERS = 10_000;

/** The rows that a step wrote. */
function rowsOf(ending: StepEnding): number | null {
  if (ending === null || ending === 'fresh') return null;
  return 'rowsWritten' in ending ? ending.rowsWritten : ending.exportOnly ? null : ending.manifest.rows;
}

function publishedBy(ending: StepEnding | undefined): AttemptOutcome['published'] {
  // The plan at the run's end tells the catalog of restored partitions.
  if (!ending || ending === 'fresh' || !('manifest' in ending)) return null;
  const { version, builtAt, ingest } = ending.manifest;
  return { ...ending, version, builtAt, ingest };
}

type Companion = Pick<AttemptRecorder, 'checks' | 'metrics' | 'ending'> & Pick<StepRequest, 'partition'>;

/** Gathers one attempt's phases, logs, checks and result for the catalog. */
export class AttemptRecorder {
  checks: readonly CheckResult[] = [];
  metrics: Readonly<Record<string, number | null>> = {};
  /** One of these two is set once the step has left the stages. */
  ending: StepEnding | undefined;
  fault: { readonly error: unknown; readonly wasStopped: boolean } | undefined;
  /** Stops this step alone. */
  readonly stop = new AbortController();
  readonly log: Logger = {
    info: (message) => this.write('info', message),
    warn: (message) => this.write('warn', message),
  };

  record: AttemptRecord;
  /** Set once the attempt has ended. */
  outcome: AttemptOutcome | undefined;

  private readonly meter = newMeter();
  private traffic: Traffic | null = null;
  private readonly companions: Companion[] = [];
  private reused = false;
  private logs: LogEntry[] = [];
  private flushing: NodeJS.Timeout | undefined;

  constructor(
    private readonly catalog: Catalog,
    readonly request: StepRequest,
    worker: string,
    private readonly attempt: Attempt,
    /** In a batch, the catalog gets its phases and logs only with its result. */
    private readonly isBatched: boolean,
  ) {
    const { runId, asset, partition } = request;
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

  /** Work that is under way goes on without the catalog. Its phases are recorded again with its result. */
  async begin(phase: 'checkingAt' | 'publishingAt'): Promise<void> {
    if (this.record[phase] !== null) return;
    this.record = { ...this.record, [phase]: Date.now() };
    if (this.isBatched) return;
    await this.catalog.steps.progress(this.record).catch((error) => isCatalogOutage(error) || Promise.reject(error));
  }

  /** Gives the place for the result of another partition, which this step builds along with its own. */
  addCompanion(partition: string | null): Companion {
    const companion = { partition, checks: [], metrics: {}, ending: undefined };
    this.companions.push(companion);
    return companion;
  }

  reuse(origin: string): void {
    this.reused = true;
    this.log.info(`Reused the rows that ${origin} built from the same code and input.`);
  }

  /** Counts the work's requests to a bucket, also if it fails. */
  async measure<Result>(work: () => Promise<Result>): Promise<Result> {
    const { result, traffic } = await measureTraffic(() => Promise.allSettled([work()]), this.meter);
    this.traffic = traffic;
    return result[0].status === 'fulfilled' ? result[0].value : Promise.reject(result[0].reason);
  }

  fail(error: unknown): void {
    if (this.ending === undefined) this.fault ??= { error, wasStopped: this.stop.signal.aborted };
  }

  /** Ends the attempt. Null if it was simply cancelled. */
  close(): BatchOutcome | null {
    const { ending, isBatched } = this;
    if (ending !== undefined) {
      const status = ending === 'fresh' ? 'skipped' : 'succeeded';
      this.end(status, ending === 'fresh' ? null : ending, null, false);
      return { status, rows: rowsOf(ending) };
    }
    const { error, wasStopped = false } = this.fault ?? { error: new Error('The step was lost between two stages.') };
    const handedBack = [error, this.stop.signal.reason].find((cause) => cause instanceof HandedBack);
    if (handedBack) return { status: handedBack.status };
    if (isBatched && isOutOfMemory(error)) return { status: 'too large' };
    const { number, limit = Infinity, interruption } = this.attempt;
    const failure = wasStopped ? interruption() : toFailure(error);
    if (failure === null) {
      this.end('cancelled', null, null, false);
      return null;
    }
    // Where an attempt was stopped from outside, the workflow has the last word on its step.
    const willRetry = wasStopped || failure.waitsFor !== undefined || (failure.type === 'transient' && number < limit);
    this.write(willRetry ? 'warn' : 'error', willRetry ? `${failure.message} Trying again.` : failure.message);
    this.end('failed', null, failure, willRetry);
    // Temporal retries a lone step by the type of its error.
    if (!isBatched || !willRetry) return { status: 'failed', error: failure };
    return { status: 'retry', spendsRetry: failure.waitsFor === undefined && !wasStopped };
  }

  private end(
    status: AttemptRecord['status'],
    ending: Exclude<StepEnding, 'fresh'>,
    error: Failure | null,
    willRetry: boolean,
  ): void {
    const manifest = ending && 'manifest' in ending && !ending.exportOnly ? ending.manifest : null;
    const stoppedBy = this.companions.find(({ checks }) =>
      checks.some(({ passed, severity }) => !passed && severity === 'error'),
    );
    const failedStaging = this.fault?.error instanceof FailedStaging ? this.fault.error.report : null;
    this.outcome = {
      attempt: { ...this.record, status, finishedAt: Date.now(), error },
      willRetry,
      reused: this.reused && status === 'succeeded',
      rows: rowsOf(ending),
      bytes: manifest?.bytes ?? null,
      ingest: ending?.pulled ?? manifest?.ingest ?? failedStaging,
      metrics: this.metrics,
      traffic: this.traffic,
      checks: error && this.checks.length === 0 ? (stoppedBy?.checks ?? []) : this.checks,
      logs: this.takeLogs(),
      published: publishedBy(ending),
      companions: this.companions.flatMap(({ ending: own, ...result }) => {
        if (!own || own === 'fresh' || !('manifest' in own)) return [];
        return { ...result, rows: own.manifest.rows, bytes: own.manifest.bytes, published: publishedBy(own) };
      }),
    };
  }

  private write(level: LogEntry['level'], text: string): void {
    const { runId, asset, partition } = this.record;
    const message = redact(String(text)).slice(0, MAX_LOG_CHARACTERS);
    this.attempt.log(level, message, { runId, asset, partition });
    this.logs.push({ runId, asset, partition, at: Date.now(), level, message });
    if (this.isBatched) return;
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

/** Writes the outcomes of the attempts that have ended. It waits for a catalog that is down until `waitMs` after they began. */
export async function recordOutcomes(
  catalog: Catalog,
  recorders: readonly AttemptRecorder[],
  signal: AbortSignal,
  waitMs = RECORD_WAIT_MS,
): Promise<void> {
  const outcomes = recorders.flatMap(({ outcome }) => outcome ?? []);
  const untilMs = (recorders[0]?.record.startedAt ?? 0) + Math.min(waitMs, RECORD_WAIT_MS);
  while (true) {
    try {
      return await catalog.steps.finish(...outcomes);
    } catch (error) {
      if (!isCatalogOutage(error) || signal.aborted || Date.now() >= untilMs) throw error;
      await sleep(ASK_AGAIN_AFTER_MS);
    }
  }
}
