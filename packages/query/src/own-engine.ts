import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Database } from '@starloom/core';
import { withEngine } from '@starloom/duck';

export interface Budget {
  readonly threads: number;
  readonly memoryBytes: number;
  readonly signal?: AbortSignal | undefined;
}

/** A DuckDB for one piece of work that may be large. What exceeds its memory spills to the temporary folder. */
export async function withOwnEngine<Result>(
  { threads, memoryBytes, signal }: Budget,
  work: (db: Database) => Promise<Result>,
): Promise<Result> {
  const spillDirectory = join(tmpdir(), `starloom-spill-${randomUUID()}`);
  // A join that spills holds more than DuckDB counts.
  return withEngine({ threads, memoryBytes: 0.75 * memoryBytes, spillDirectory, signal }, work).finally(() =>
    rmSync(spillDirectory, { recursive: true, force: true }),
  );
}
