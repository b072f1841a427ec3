import { type Asset, type Manifest, StarloomError, showsOldLayout } from '@starloom/core';
import { type Link, linksOf, type Reading, readingOf } from '@starloom/planner';
import type { Step } from './step.ts';

export interface Readings {
  readonly readings: readonly Reading[];
  /** The version that was read of each asset. */
  readonly commits: Manifest['inputCommits'];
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
  return {
    readings: links.map((link) => readingOf(link, heads.get(link.asset)?.entries ?? [])),
    commits: Object.fromEntries([...heads].map(([{ name }, { version }]) => [name, version])),
  };
}
