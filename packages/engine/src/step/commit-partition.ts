import { type Asset, dataFilesOf, type Manifest, PRUNED, plural, sharedWork, showsOldLayout } from '@starloom/core';
import { type Head, Overtaken } from '@starloom/lake';
import { type Step, withChangeTime } from './step.ts';

interface Built {
  readonly step: Step;
  readonly asset: Asset;
  readonly manifest: Manifest;
}

/** The steps have all seen the same version of one asset. */
const commitTogether = sharedWork<Built, void>('commit', async (built) => {
  const [{ step, asset, manifest }] = built;
  const { lake, runId, seen, signal } = step;
  const requires = ({ entries }: Head<Manifest>) => showsOldLayout(asset, entries) === manifest.hidden;
  const put = built.map((one) => one.manifest);
  await lake.commit(asset.name, { runId, operation: 'build', put, basedOn: seen, requires, signal });
  return built.map(() => undefined);
});

/** Commits a source's or a table's partition, unless another writer has changed it since the step began. */
export async function commitPartition(step: Step, asset: Asset, built: Manifest): Promise<Manifest> {
  const { lake, batch, seen, previous, signal } = step;
  const manifest = { ...withChangeTime(previous, built), hidden: showsOldLayout(asset, seen.entries) };
  const commit = (member: Step['batch']) =>
    commitTogether(member, `${asset.name} ${seen.version}`, { step, asset, manifest });
  signal.throwIfAborted();
  try {
    // Only after `Overtaken` is it certain that no commit was made. It may be another of the batch that was overtaken.
    await commit(batch).catch((error) => (batch && error instanceof Overtaken ? commit(null) : Promise.reject(error)));
  } catch (error) {
    const unused =
      error instanceof Overtaken && manifest.data?.key !== previous?.data?.key ? dataFilesOf(manifest) : [];
    await lake.store.remove(unused.map(({ key }) => key)).catch(() => {});
    throw error;
  }
  return manifest;
}

export async function commitRemoval(step: Step, { asset, partition, rows }: Manifest): Promise<void> {
  const { lake, runId, seen, signal, request, log } = step;
  await step.beginPublishing();
  await lake.commit(asset, { runId, operation: 'remove', remove: [partition], basedOn: seen, signal });
  if (request.prune) log.warn(`${PRUNED}the partition, which had ${plural(rows, 'row')}.`);
  else log.info(`Removed the partition, which had ${plural(rows, 'row')}.`);
}
