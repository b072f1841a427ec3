import type { Database } from '@starloom/core';
import { withOwnEngine } from '@starloom/query';
import { capacityFor } from '@starloom/worker/capacity';
import type { CommonFlags } from '../flags.ts';

/** A DuckDB for a command's own queries, within the memory that a worker would take. */
export function withinBudget<Result>(flags: CommonFlags, work: (db: Database) => Promise<Result>): Promise<Result> {
  const { threads, duckdbMemoryBytes } = capacityFor(flags.memory);
  return withOwnEngine({ threads, memoryBytes: duckdbMemoryBytes }, work);
}
