// Moves an asset's data from its earlier name. The old log is closed last, so a rename that was cut off is done again.

import { type Asset, exportWaitsFor, type Manifest, mapInGroups, StarloomError } from '@starloom/core';
import { type Head, moveOnceResults } from '@starloom/lake';
import type { Renames } from '@starloom/planner';
import { adoptFiles, isIntact } from '../common/data-files.ts';
import type { StepResources } from '../common/resources.ts';
import { listInputFiles } from '../listing/input-files.ts';
import { kindOfManifests, partitionsToAdopt, type Rename, rawFilesOnlyIn } from '../listing/renames.ts';
import { publishersOf } from '../publish/publishers.ts';
import { upgradeManifest } from '../upgrade/manifests.ts';

export function assertCanRename(asset: Asset, { from, head }: Rename): void {
  const difference = asset.kind === 'table' ? exportWaitsFor(head.entries) : null;
  if (difference !== null) {
    throw new StarloomError(
      'usage',
      `The partitions of ${from} differ in ${difference}, so it cannot be exported as ${asset.name}. Build them all under the name ${from}, and then rename it.`,
    );
  }
  const kind = kindOfManifests(head.entries) ?? asset.kind;
  if (kind === asset.kind) return;
  throw new StarloomError(
    'usage',
    `The ${asset.kind} ${asset.name} cannot take over the data of ${from}, which is a ${kind}. Correct or take out its \`was\`.`,
  );
}

/** Where both names have staged a partition, the one that is given up must hold no archived file of its own. */
async function assertNothingLost(
  resources: StepResources,
  asset: Asset,
  own: Head<Manifest>,
  adopted: readonly Manifest[],
  from: string,
): Promise<void> {
  const given = adopted.flatMap((old) => {
    const current = own.get(old.partition);
    return current ? rawFilesOnlyIn(current, old) : [];
  });
  if (asset.kind !== 'source' || given.length === 0) return;
  const inInput = new Set((await listInputFiles(resources, asset)).files.map(({ path }) => path));
  const file = given.find((path) => !inInput.has(path));
  if (file === undefined) return;
  throw new StarloomError(
    'usage',
    `${asset.name} has the only copy of ${file}, which taking over the data of ${from} would replace. Put that file back in the input, or take out \`was\`.`,
    { file },
  );
}

export async function applyRename(
  resources: StepResources,
  asset: Asset,
  rename: Rename,
  renames: Renames,
): Promise<void> {
  const { lake, pipeline, runId } = resources;
  const { from, head } = rename;
  const own = await lake.head(asset.name);
  const adopted = partitionsToAdopt(asset, own, rename);
  await assertNothingLost(resources, asset, own, adopted, from);
  const put = await mapInGroups(adopted, (manifest) =>
    adoptFiles(resources, upgradeManifest(pipeline, asset, manifest, renames), (file) => isIntact(lake, file)),
  );
  const change = { runId, operation: 'rename' };
  // Where this undoes a rename, only `renamedTo` shows that it is under way, so that stays until the end.
  if (put.length > 0)
    await lake.commit(asset.name, {
      ...change,
      put,
      renamedFrom: from,
      renamedTo: own.renamedTo ?? undefined,
      basedOn: own,
    });
  const publishers = asset.kind === 'table' ? publishersOf(lake) : [];
  for (const publisher of publishers) await publisher.rename?.(resources, from, asset.name);
  await moveOnceResults(lake, from, asset.name, resources.signal);
  const remove = head.entries.map(({ partition }) => partition);
  await lake.commit(from, {
    ...change,
    remove,
    renamedTo: asset.name,
    basedOn: null,
    requires: ({ version }) => version === head.version,
  });
  for (const publisher of publishers) await publisher.catchUp(resources, from);
  if (own.renamedTo !== null) await lake.commit(asset.name, { ...change, basedOn: null });
}
