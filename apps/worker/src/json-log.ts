import { redact } from '@starloom/engine';
import type { LogLevel } from '@temporalio/common';
import { DefaultLogger, type Logger } from '@temporalio/worker';

export type Log = (level: Lowercase<LogLevel>, message: string, fields?: Readonly<Record<string, unknown>>) => void;

const LEVELS = { TRACE: 'trace', DEBUG: 'debug', INFO: 'info', WARN: 'warn', ERROR: 'error' } as const;

/** Nothing nested is written: an error or a request may hold credentials deep inside. */
function flat(value: unknown): unknown {
  if (value instanceof Error) return redact(value.message);
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'object' && value !== null ? undefined : value;
}

/** One JSON object a line, on stdout. */
export const jsonLog: Log = (level, message, fields = {}) => {
  const entry: Record<string, unknown> = { time: new Date().toISOString(), level, message: redact(message) };
  for (const [name, value] of Object.entries(fields)) entry[name] ??= flat(value);
  process.stdout.write(`${JSON.stringify(entry)}\n`);
};

/** The SDK's warnings and errors, but for failed activities, which `observeActivities` reports with their step. */
export function temporalLogger(log: Log): Logger {
  return new DefaultLogger('WARN', ({ level, message, meta }) => {
    if (message !== 'Activity failed') log(LEVELS[level], message, { ...meta, taskToken: undefined });
  });
}
