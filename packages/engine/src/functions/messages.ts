// What a worker and the process of a function say to each other.
import type { Failure, OptionValue, ProjectCode } from '@starloom/core';
import type { OnceStore } from '../common/once.ts';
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

export interface Question {
  readonly kind: 'question';
  readonly number: number;
  readonly method: keyof OnceStore;
  readonly args: readonly unknown[];
}

export interface Answer {
  readonly kind: 'answer';
  readonly number: number;
  readonly result?: unknown;
  readonly failure?: Failure;
}

export type ToChild =
  | Setup
  | Answer
  | { readonly kind: 'job'; readonly call: JobKind; readonly job: Job<JobKind>; readonly directory: string }
  | { readonly kind: 'abort' };

export type FromChild =
  | Question
  | { readonly kind: 'ready' }
  /** `output` is what it wrote to the console. */
  | { readonly kind: 'log'; readonly level: 'info' | 'warn' | 'output'; readonly text: string }
  /** `isSpent`: the process should get no other job. */
  | { readonly kind: 'done'; readonly result: unknown; readonly isSpent: boolean }
  | { readonly kind: 'failed'; readonly failure: Failure; readonly isSpent: boolean };

/** What the process writes to its standard error as it ends itself. */
export const OVER_MEMORY_MARK = 'starloom: over the memory limit';
