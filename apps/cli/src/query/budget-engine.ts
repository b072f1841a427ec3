import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Database } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { capacityFor } from '@starloom/worker/capacity';
import type { CommonFlags } from '../flags.ts';

/** A DuckDB for a command's own queries, within the memory that a worker would take. */
export async function withinBudget<Result>(
  flags: CommonFlags,
  work: (db: Database) => Promise<Result>,
): Promise<Result> {
  const { threads, duckdbMemoryBytes } = capacityFor(flags.memory);
  // A join that spills holds more than DuckDB counts.
  const memoryBytes = 0.75 * duckdbMemoryBytes;
  const spillDirectory = join(tmpdir(), `starloom-spill-${randomUUID()}`);
  const engine = await openEngine({ threads, memoryBytes, spillDirectory });
  const db = await engine.connect();
  try {
    return await work(db);
  } finally {
    await db.close();
    engine.close();
    rmSync(spillDirectory, { recursive: true, force: true });
  }
}
