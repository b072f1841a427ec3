// Ends a change of partitions: one commit takes out every old partition and shows the new ones.
import { describeLayoutChange, isInOldLayout, plural, type Source, StarloomError, type Table } from '@starloom/core';
import { logPruned } from '../kinds/files/stage-source.ts';
import { filesToInherit } from '../listing/staged-files.ts';
import { exportTable } from '../publish/hive/export-table.ts';
import type { Step, StepEnding } from './step.ts';

/** The archived raw files that no new partition has taken over. */
async function archivedLeft({ listing, seen }: Step, source: Source): Promise<string[]> {
  const raw = await listing.rawFiles(source);
  return filesToInherit(source, seen.entries).flatMap(({ path }) =>
    raw?.paths.has(path) || raw?.drops(path) ? [] : [path],
  );
}

export async function switchLayout(step: Step, asset: Source | Table): Promise<StepEnding> {
  const { lake, runId, seen, signal, request } = step;
  const old = seen.entries.filter((manifest) => isInOldLayout(asset, manifest));
  const left = asset.kind === 'source' ? await archivedLeft(step, asset) : [];
  if (left[0] !== undefined && !request.prune) {
    throw new StarloomError(
      'data',
      `Only the old partitions have the rows of ${left[0]}, so they were kept. Run again to carry those over.`,
      { file: left[0] },
    );
  }

  await step.beginPublishing();
  if (old.length > 0) {
    await lake.commit(asset.name, {
      runId,
      operation: 'repartition',
      remove: old.map(({ partition }) => partition),
      put: seen.entries
        .filter((manifest) => manifest.hidden && !isInOldLayout(asset, manifest))
        .map((manifest) => ({ ...manifest, hidden: false })),
      basedOn: null,
      requires: ({ version }) => version === seen.version,
      signal,
    });
    step.log.info(`${describeLayoutChange(asset, old)}: replaced ${plural(old.length, 'old partition')}.`);
    logPruned(step.log, left);
  }
  if (asset.kind === 'table') await exportTable(step, asset.name);
  return null;
}
