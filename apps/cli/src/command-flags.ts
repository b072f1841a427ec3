// What single commands take, shared by each one's parser and the code that it loads on demand.
import type { ResultFormat } from '@starloom/query';
import type { CommonFlags } from './flags.ts';

export interface WebAddress {
  readonly host: string;
  readonly port: number;
}

export interface DevFlags extends CommonFlags, WebAddress {
  readonly run?: true;
}

export interface SqlFlags extends CommonFlags {
  readonly format?: ResultFormat;
  readonly saved?: string | true;
  readonly asOf?: string;
  readonly branch?: string;
}

export const DIFF_FORMATS = ['text', 'markdown', 'json'] as const;

export interface DiffFlags extends CommonFlags {
  readonly format?: (typeof DIFF_FORMATS)[number];
  readonly asOf?: string;
  readonly branch?: string;
}

export interface EraseFlags extends CommonFlags {
  readonly where?: string;
  readonly yes?: true;
  readonly lift?: string;
}

export const DEFAULT_WORKER_PORT = 9464;

export interface WorkerFlags extends CommonFlags {
  readonly host: string;
  readonly port?: number;
  readonly drainSeconds: number;
  readonly queue?: string;
}

export const SCHEDULE_ACTIONS = ['list', 'pause', 'resume', 'trigger'] as const;
export type ScheduleAction = (typeof SCHEDULE_ACTIONS)[number];
