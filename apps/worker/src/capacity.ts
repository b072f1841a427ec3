import { readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { setFlagsFromString } from 'node:v8';

const MIB = 2 ** 20;
const MEMORY_PER_CORE_BYTES = 512 * MIB;
/** Node, Temporal's SDK and the catalog, which DuckDB's limit does not cover. */
const RUNTIME_BYTES = 350 * MIB;

export interface Capacity {
  readonly threads: number;
  readonly slots: number;
  readonly duckdbMemoryBytes: number;
}

/** Node 20 sees a container's memory limit, but not its CPU quota. */
function quotaCores(): number {
  try {
    const [quota, period] = readFileSync('/sys/fs/cgroup/cpu.max', 'utf8').split(' ').map(Number);
    return quota && period ? Math.ceil(quota / period) : Infinity;
  } catch {
    return Infinity;
  }
}

/** Sizes a worker to its machine or container, within a memory budget if it is given one. */
export function capacityFor(budgetBytes: number | undefined): Capacity {
  const cores = Math.min(availableParallelism(), quotaCores());
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const budget = budgetBytes ?? Math.min(0.75 * machineBytes, cores * MEMORY_PER_CORE_BYTES);
  const duckdbMemoryBytes = Math.max(budget - RUNTIME_BYTES, budget / 2);
  // A thread that sorts or joins needs room of its own before it can spill.
  const threads = Math.max(1, Math.min(cores, Math.floor(duckdbMemoryBytes / (250 * MIB))));
  return { threads, slots: Math.min(Math.max(4, threads), 16), duckdbMemoryBytes };
}

/**
 * V8 sizes its heap by the machine, and on a large one lets it grow to four times what is live. Call this once the
 * modules are loaded, since a changed flag spoils Node's compiled copies of them.
 */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=60');
}
