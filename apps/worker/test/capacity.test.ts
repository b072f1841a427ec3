import { readFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { capacityFor } from '../src/capacity.ts';

const MIB = 2 ** 20;

vi.mock('node:fs', () => ({ readFileSync: vi.fn() }));
vi.mock('node:os', () => ({ availableParallelism: () => 32, totalmem: () => 128 * 2 ** 30 }));

it.each([
  ['a machine', 'max 100000', 0, undefined, { threads: 32, slots: 16, duckdbMemoryBytes: (32 * 512 - 350) * MIB }],
  ['a CPU quota', '150000 100000', 0, undefined, { threads: 2, slots: 4, duckdbMemoryBytes: (2 * 512 - 350) * MIB }],
  ['a memory limit', 'max 100000', 1024 * MIB, undefined, { threads: 1, slots: 4, duckdbMemoryBytes: 418 * MIB }],
  ['--memory', '800000 100000', 0, 8192 * MIB, { threads: 8, slots: 8, duckdbMemoryBytes: (8192 - 350) * MIB }],
])('sizes a worker to %s', (_, cpuMax, limitBytes, budgetBytes, capacity) => {
  vi.mocked(readFileSync).mockReturnValue(cpuMax);
  vi.spyOn(process, 'constrainedMemory').mockReturnValue(limitBytes);
  expect(capacityFor(budgetBytes)).toEqual(capacity);
});
