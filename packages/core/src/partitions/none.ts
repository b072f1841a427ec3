import type { PartitionScheme } from './scheme.ts';

/** All rows in one partition, whose key is null. */
export const NO_PARTITIONS: PartitionScheme = {
  layout: 'none',
  unit: null,
  column: null,
  basis: null,
  periods: null,
  calendar: null,
  findsKeys: false,
  listedKeys: [],
  exampleKey: null,

  isKey: (key) => key === null,
  declares: (key) => key === null,
  keys: () => [null],
  bounds: () => null,
  window: () => ({ kind: 'all' }),
  follows: () => false,
  valueOfKey: (key) => key,
  keyOfValue: (value) => value,

  folders: () => [],
  keyOfFolders: () => null,

  digestParts: () => undefined,
  faults: () => [],
};
