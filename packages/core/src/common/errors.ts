/**
 * - `usage`: a wrong flag, path, setting or definition. Commands exit 2.
 * - `data`: bad input or a failed check; the same input would fail again.
 * - `resource`: a full disk or too little memory.
 * - `transient`: a network fault or a lost race; worth another attempt.
 */
export type ErrorType = 'usage' | 'data' | 'resource' | 'transient';

/** A service that is down, or what a deploy makes necessary. Work waits for these without spending its retries. */
export type WaitsFor = 'the catalog' | 'S3' | 'Temporal' | 'another worker' | 'a new plan';

export interface ErrorPlace {
  readonly file?: string | undefined;
  readonly line?: number | undefined;
}

interface ErrorDetails extends ErrorPlace {
  readonly cause?: unknown;
  readonly waitsFor?: WaitsFor | undefined;
}

/** An error whose message is written for the user: it gives the cause and the fix, and needs no stack trace. */
export class StarloomError extends Error {
  override readonly name = 'StarloomError';
  readonly type: ErrorType;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly waitsFor: WaitsFor | undefined;

  constructor(type: ErrorType, message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.type = type;
    this.file = details.file;
    this.line = details.line;
    this.waitsFor = details.waitsFor;
  }
}

/** Goes by name, since a user's config and the web app each load their own copy of the class. */
export function isStarloomError(error: unknown): error is StarloomError {
  return error instanceof Error && error.name === 'StarloomError';
}

export function isCatalogOutage(error: unknown): error is StarloomError {
  return isStarloomError(error) && error.waitsFor === 'the catalog';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
