// What a worker and the process of a function say to each other.
import type { Failure, OptionValue, ProjectCode } from '@starloom/core';
import type { Job, JobKind } from './jobs.ts';

export interface Setup {
  readonly kind: 'setup';
  readonly project: ProjectCode;
  readonly loader: string;
  readonly options: Readonly<Record<string, OptionValue>>;
  readonly memoryBytes: number;
  readonly threads: number;
  readonly spillDirectory: string;
}

export type ToChild =
  | Setup
  | { readonly kind: 'job'; readonly call: JobKind; readonly job: Job<JobKind>; readonly directory: string }
  | { readonly kind: 'abort' };

export type FromChild =
  | { readonly kind: 'ready' }
  /** `output` is what it wrote to the console. */
  | { readonly kind: 'log'; readonly level: 'info' | 'warn' | 'output'; readonly text: string }
  /** `isSpent`: the process should get no other job. */
  | { readonly kind: 'done'; readonly result: unknown; readonly isSpent: boolean }
  | { readonly kind: 'failed'; readonly failure: Failure; readonly isSpent: boolean };

/** What the process writes to its standard error as it ends itself. */
export const OVER_MEMORY_MARK = 'starloom: over the memory limit';
