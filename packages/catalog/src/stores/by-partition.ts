// Reads and writes for many steps at once, so that a batch costs the catalog as few statements as one step does.
import { groupBy } from '@starloom/core';
import type { PartitionKey } from '../tables.ts';

const idOf = ({ asset, partition }: PartitionKey) => `${asset} ${partition}`;

/** The values for `asset in (…) and partition in (…)`, which may match more rows than the keys name. */
export function valuesOf(keys: readonly PartitionKey[]): { assets: string[]; partitions: string[] } {
  return {
    assets: [...new Set(keys.map(({ asset }) => asset))],
    partitions: [...new Set(keys.map(({ partition }) => partition))],
  };
}

/** Gives a function that finds a partition's rows among these. */
export function byPartition<Row extends PartitionKey>(rows: readonly Row[]): (key: PartitionKey) => Row[] {
  const found = groupBy(rows, idOf);
  return (key) => found.get(idOf(key)) ?? [];
}
