import type { Failure, LogEntry } from '@starloom/core';

/** One try at a piece of work, as whoever schedules the work describes it. */
export interface Attempt {
  /** Counted from 1. */
  readonly number: number;
  /** Undefined where the scheduler does not say how many tries there may be. */
  readonly limit: number | undefined;
  readonly scheduledAt: number;
  readonly signal: AbortSignal;
  /** Writes to the worker's own log. */
  log(level: LogEntry['level'], message: string, details?: Readonly<Record<string, unknown>>): void;
  /** Says how far a batch has come, to whoever watches it. */
  reportProgress?(progress: { readonly built: number; readonly steps: number }): void;
  /** Once `signal` has aborted: why the attempt has failed, or null if it was simply cancelled. */
  interruption(): Failure | null;
}
