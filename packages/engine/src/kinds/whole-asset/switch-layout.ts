// Ends a change of partitions: one commit takes out every old partition and shows the new ones.
import { describeLayoutChange, isInOldLayout, plural, type Readable, type Source, StarloomError } from '@starloom/core';
import { filesToInherit } from '../../listing/staged-files.ts';
import type { Edit } from '../../step/change.ts';
import { draftingEach } from '../../step/run-steps.ts';
import type { Step } from '../../step/step.ts';
import { logPruned } from '../files/missing-files.ts';

/** The archived raw files that no new partition has taken over. */
async function archivedLeft({ listing, seen }: Step, source: Source): Promise<string[]> {
  const raw = await listing.rawFiles(source);
  return filesToInherit(source, seen.entries).flatMap(({ path }) =>
    raw?.paths.has(path) || raw?.drops(path) ? [] : [path],
  );
}

export const SWITCH_LAYOUT = draftingEach(async (step, asset: Readable) => {
  const { seen, request, log } = step;
  const old = seen.entries.filter((manifest) => isInOldLayout(asset, manifest));
  const left = asset.kind === 'source' ? await archivedLeft(step, asset) : [];
  if (left[0] !== undefined && !request.prune) {
    throw new StarloomError(
      'data',
      `Only the old partitions have the rows of ${left[0]}, so they were kept. Run again to carry those over.`,
      { file: left[0] },
    );
  }

  const edit: Edit = {
    operation: 'repartition',
    remove: old.map(({ partition }) => partition),
    put: seen.entries
      .filter((manifest) => manifest.hidden && !isInOldLayout(asset, manifest))
      .map((manifest) => ({ ...manifest, hidden: false })),
    basedOn: null,
    requires: ({ version }) => version === seen.version,
  };
  function onCommit(): void {
    log.info(`${describeLayoutChange(asset, old)}: replaced ${plural(old.length, 'old partition')}.`);
    logPruned(log, left);
  }
  return { kind: 'edit', step, edit: old.length > 0 ? edit : null, ending: null, onCommit };
});
