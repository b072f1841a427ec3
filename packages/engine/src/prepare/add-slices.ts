// A new table may need to know which hours, local days or keys its input has rows of. Reading that off the files spares a rebuild.
import { type Asset, inGroups, isInOldLayout, rowFilesOf } from '@starloom/core';
import { isSlicedFor, localFiles, summarizeFile } from '@starloom/rows';
import { isIntact } from '../common/data-files.ts';
import type { StepResources } from '../common/resources.ts';

const PARTITIONS_A_COMMIT = 200;

export async function addSlices({ lake, pipeline, db, runId, signal }: StepResources, asset: Asset): Promise<void> {
  const slicing = pipeline.slicingOf(asset);
  if (asset.kind === 'sink' || (!slicing.byHour && slicing.slicers.length === 0)) return;
  const head = await lake.head(asset.name);
  // A partition of another definition gets them when it is built again.
  const lacking = head.entries.filter(
    (manifest) =>
      !isSlicedFor(manifest, slicing) &&
      !isInOldLayout(asset, manifest) &&
      manifest.definition === pipeline.definition(asset, manifest.partition),
  );
  for (const group of inGroups(lacking, PARTITIONS_A_COMMIT)) {
    const put = [];
    for (const manifest of group) {
      const areThere = await Promise.all(rowFilesOf(manifest).map((file) => isIntact(lake, file)));
      const [file] = areThere.every(Boolean) ? await localFiles({ lake, signal }, [manifest]) : [];
      if (file === undefined) continue;
      const { hourSlices, cuts } = await summarizeFile(db, asset, file, slicing);
      put.push({ ...manifest, hourSlices: hourSlices ?? manifest.hourSlices, ...(cuts && { cuts }) });
    }
    if (put.length > 0) await lake.commit(asset.name, { runId, operation: 'slice', put, basedOn: head, signal });
  }
}
