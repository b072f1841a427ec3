import {
  type Asset,
  haveSameColumns,
  type Manifest,
  newestColumns,
  StarloomError,
  showsOldLayout,
  stepId,
} from '@starloom/core';
import { type Link, linksOf, type Reading, readingOf } from '@starloom/planner';
import type { Step } from './step.ts';

export interface Readings {
  readonly readings: readonly Reading[];
  /** The version that was read of each asset. */
  readonly commits: Manifest['inputCommits'];
}

/** A Python table may have returned other columns since the pipeline was loaded, or for only some of its partitions. */
function assertLearnedColumns({ asset, manifests }: Reading, all: readonly Manifest[]): void {
  if (asset.kind !== 'table' || !asset.learnsColumns) return;
  const newest = newestColumns(all);
  if (!haveSameColumns(asset.learned ?? null, newest))
    throw new StarloomError('transient', `${asset.name} has new columns.`, { waitsFor: 'a new plan' });
  const other = manifests.find(({ data, columns }) => data && !haveSameColumns(columns, newest));
  if (other)
    throw new StarloomError(
      'data',
      `${stepId(other)} has other columns than the partition that was built last. Run all of ${asset.name}, or declare its \`columns\`.`,
    );
}

/** The partitions that a step reads or refers to, each asset at its latest commit. Nothing changes under them. */
export async function takeReadings({ lake, request }: Step, asset: Asset, only = (_: Link) => true): Promise<Readings> {
  const links = linksOf(asset, request.partition).filter(only);
  const heads = new Map(
    await Promise.all(
      [...new Set(links.map((link) => link.asset))].map(async (other) => [other, await lake.head(other.name)] as const),
    ),
  );
  for (const [other, { entries }] of heads) {
    if (other !== asset && showsOldLayout(other, entries))
      throw new StarloomError('transient', `${other.name} has yet to be built in its new partitions.`);
  }
  const readings = links.map((link) => readingOf(link, heads.get(link.asset)?.entries ?? []));
  for (const one of readings) assertLearnedColumns(one, heads.get(one.asset)?.entries ?? []);
  return {
    readings,
    commits: Object.fromEntries([...heads].map(([{ name }, { version }]) => [name, version])),
  };
}
