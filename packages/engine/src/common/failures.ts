import { type ErrorType, errorCode, type Failure, isStarloomError, messageOf } from '@starloom/core';
import { redact } from './redact.ts';

/** Failures travel in Temporal's payloads, hundreds at a time. */
const MAX_MESSAGE_CHARACTERS = 2000;

const DUCKDB_ERRORS: readonly [RegExp, ErrorType][] = [
  [/^(Binder|Parser|Catalog|Syntax|Not implemented) Error/, 'usage'],
  [/^(Conversion|Out of Range|Constraint|Invalid Input) Error(?!.*(magic bytes|too small to be a Parquet))/, 'data'],
];

export function isOutOfMemory(error: unknown): boolean {
  return /^Out of Memory Error/.test(messageOf(error));
}

function classify(error: unknown): Failure {
  const message = messageOf(error);
  if (isStarloomError(error)) {
    const { type, file, line, waitsFor } = error;
    return { type, message, file, line, ...(waitsFor && { waitsFor }) };
  }
  const [firstLine] = message.split('\n');
  if (
    ['ENOSPC', 'EDQUOT'].includes(errorCode(error) ?? '') ||
    /No space left on device|disk is full|max_temp_directory_size/.test(message)
  ) {
    return { type: 'resource', message: `The disk is full. Free some space, then retry. (${firstLine})` };
  }
  if (isOutOfMemory(error)) {
    return {
      type: 'resource',
      message: `DuckDB ran out of memory. Raise --memory, or use smaller partitions. (${firstLine})`,
    };
  }
  const known = DUCKDB_ERRORS.find(([form]) => form.test(message));
  if (known) return { type: known[1], message: message.replace(/\s*LINE \d+:[\s\S]*$/, '') };
  const cause = error instanceof Error && error.cause ? ` (${messageOf(error.cause)})` : '';
  // A mistake in the code, unless it has a cause: `fetch` reports network faults as a TypeError with one.
  const isMistake = !cause && (error instanceof TypeError || error instanceof ReferenceError);
  return { type: isMistake ? 'usage' : 'transient', message: message + cause };
}

/** Any error in the user's terms. What is not known to be lasting is taken for a passing fault. */
export function toFailure(error: unknown): Failure {
  const failure = classify(error);
  return { ...failure, message: redact(failure.message).slice(0, MAX_MESSAGE_CHARACTERS) };
}
