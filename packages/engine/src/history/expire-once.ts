// Deletes the results of `once` that a table stored under another `version` than it has now.
import { isInOldLayout, type Manifest, type Pipeline } from '@starloom/core';
import { allOnceResults, assetsWithOnceResults, type Lake, OnceResults } from '@starloom/lake';
import { keptEntries } from '../common/kept-versions.ts';

/** They cost money, so they stay while a kept version may be made from them, and for as long as versions are kept. */
export async function expireOnceResults(lake: Lake, pipeline: Pipeline, cutoffMs: number): Promise<void> {
  const names = await assetsWithOnceResults(lake);
  for (const table of pipeline.assets) {
    if (table.kind !== 'table' || !names.includes(table.name)) continue;
    const current = OnceResults.of(lake, table.name, table.version);
    const others = (await allOnceResults(lake, table.name)).filter(({ folder }) => folder !== current.folder);
    const isCurrent = (manifest: Manifest) =>
      !isInOldLayout(table, manifest) && manifest.definition === pipeline.definition(table, manifest.partition);
    if (others.length === 0 || !(await keptEntries(lake.trunk.log(table.name))).every(isCurrent)) continue;
    for (const results of others) await results.deleteIfOlderThan(cutoffMs);
  }
}
