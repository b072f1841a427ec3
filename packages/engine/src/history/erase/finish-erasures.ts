// Ends an erasure, once its source and the tables are rebuilt without the records, by deleting all that came before.

import {
  assetFolder,
  type Erasure,
  firstAndMore,
  isInOldLayout,
  type Manifest,
  type PartitionRef,
  resolveScope,
  type Source,
  schemeOfAsset,
  stepId,
} from '@starloom/core';
import { allOnceResults, assetsWithOnceResults, deleteBranch, listBranches, removeFailedRejects } from '@starloom/lake';
import { type Facts, fingerprintOf, linksOf, makePlan, readingOf, staleReason } from '@starloom/planner';
import { logWarnings } from '../../common/log-warnings.ts';
import type { Workspace } from '../../common/workspace.ts';
import { digestErasures, erasuresOf } from '../../listing/erasures.ts';
import type { Listing } from '../../listing/listing.ts';
import { abandonedTables, madeFrom } from '../../listing/made-from.ts';
import { readOutcomes } from '../../listing/outcomes.ts';
import { DeltaLogFiles } from '../../publish/delta/log-files.ts';
import { updateDeltaLog } from '../../publish/delta/update-delta-log.ts';
import { dropAsset } from '../drop.ts';
import { expireAsset } from '../expire.ts';

/** Whether an erasure searched this very partition, and found nothing in its files. */
async function wasFoundFree({ lake }: Workspace, manifest: Manifest, erasure: Erasure): Promise<boolean> {
  const { sourceVersion, files } = erasure;
  const log = lake.trunk.log(manifest.asset);
  if (sourceVersion === undefined || sourceVersion < (await log.oldestKept())) return false;
  if (manifest.kind !== 'files' || manifest.rawFiles.some(({ path }) => files.includes(path))) return false;
  if (sourceVersion > (await log.head()).version) return false;
  return (await log.at(sourceVersion)).get(manifest.partition)?.data?.key === manifest.data?.key;
}

/** Its code and its published inputs are as it was built from, so it only waits for an input, and would come out the same. */
function isMadeFromCurrentInputs({ pipeline }: Workspace, facts: Facts, ref: PartitionRef): boolean {
  const asset = pipeline.asset(ref.asset);
  const manifestsOf = (name: string) => facts.manifests.get(name) ?? [];
  const manifest = manifestsOf(ref.asset).find(({ partition }) => partition === ref.partition);
  if (!manifest || manifest.restoredTo !== null || isInOldLayout(asset, manifest) || facts.drift.has(stepId(ref)))
    return false;
  const readings = linksOf(asset, ref.partition).map((link) => readingOf(link, manifestsOf(link.asset.name)));
  return staleReason(manifest, fingerprintOf(pipeline, asset, ref.partition, readings, facts.nowMs)) === null;
}

/** The published partitions that may still hold the records, as step ids. */
async function notRebuilt(
  workspace: Workspace,
  source: Source,
  affected: ReadonlySet<string>,
  run: { readonly id: string; readonly listing: Listing },
): Promise<string[]> {
  const { pipeline, lake, catalog } = workspace;
  const erasures = await erasuresOf(workspace, source);
  const open = erasures.filter(({ finishedAt }) => finishedAt === null);
  const unfiltered: Manifest[] = [];
  for (const manifest of await lake.manifests(source.name)) {
    if (!manifest.data || manifest.erasures === digestErasures(erasures)) continue;
    const found = await Promise.all(open.map((erasure) => wasFoundFree(workspace, manifest, erasure)));
    if (found.includes(false)) unfiltered.push(manifest);
  }
  const facts = await run.listing.facts(pipeline.assets, await readOutcomes(catalog, run.id));
  const { statuses } = makePlan(pipeline, resolveScope(pipeline, {}), facts);
  const stale = [...statuses.values()].filter(
    ({ asset, state, rows }) => affected.has(asset) && asset !== source.name && rows && state !== 'fresh',
  );
  return [...unfiltered, ...stale.filter((one) => !isMadeFromCurrentInputs(workspace, facts, one))].map(stepId);
}

/** Only a digest of each key is stored, so a result is kept if a partition that is free of the records asked for it. */
async function deleteOnceResults({ lake, pipeline }: Workspace, affected: ReadonlySet<string>): Promise<void> {
  for (const asset of await assetsWithOnceResults(lake)) {
    const isDeclared = pipeline.assets.some(({ name }) => name === asset);
    const manifests = await lake.manifests(asset);
    // Nothing tells what an asset read that never published and has left the pipeline.
    if (!affected.has(asset) && (isDeclared || manifests.length > 0)) continue;
    for (const results of await allOnceResults(lake, asset)) await results.keepOnlyUsedBy(isDeclared ? manifests : []);
  }
}

async function deletePast(workspace: Workspace, affected: ReadonlySet<string>, runId: string): Promise<void> {
  const { lake, input, catalog, pipeline } = workspace;
  const beganMs = (await catalog.runs.get(runId))?.createdAt ?? Date.now();
  for (const branch of await listBranches(lake)) await deleteBranch(branch.lake);
  await removeFailedRejects(lake, ({ asset, storedAt }) => affected.has(asset) && storedAt < beganMs);
  await deleteOnceResults(workspace, affected);
  const declared = pipeline.assets.filter(({ name }) => affected.has(name));
  for (const asset of declared) {
    const { name, kind } = asset;
    if (schemeOfAsset(asset).findsKeys) {
      // The last commit of a log stays, and it may name a key that it removed.
      for (const log of [lake.trunk.log(name), lake.trunk.hiveLog(name)])
        if ((await log.head()).version > 0) await log.commit({ runId, operation: 'erase', basedOn: null });
      await catalog.forgetKeys(
        name,
        (await lake.manifests(name)).flatMap(({ partition }) => partition ?? []),
      );
    }
    if (kind === 'table') await updateDeltaLog(lake, name);
  }
  const abandoned = await abandonedTables(workspace, affected);
  // Readers first: what is deleted here is also what tells that they were made from the source.
  for (const asset of [...affected].reverse()) {
    if (abandoned.includes(asset)) {
      if ((await lake.manifests(asset)).length > 0) await dropAsset(workspace, asset);
      await lake.store.removeFolder(assetFolder(asset));
      continue;
    }
    await expireAsset(lake, asset, { cutoffMs: Infinity, unnamedBeforeMs: beganMs, thorough: true });
    // Commits hold values too: keys, the examples in warnings, and the names of Hive folders.
    await lake.trunk.log(asset).compact();
    await lake.trunk.hiveLog(asset).compact();
  }
  // A Delta log names each partition's key, so it starts again from the one version that is left.
  for (const asset of declared) {
    if (asset.kind !== 'table' || !schemeOfAsset(asset).findsKeys) continue;
    await new DeltaLogFiles(lake.store, asset.name).removeAll();
    await updateDeltaLog(lake, asset.name);
  }
  // The catalog remembers assets for longer than the lake does, so only the pipeline's own are known to be unaffected.
  await catalog.forgetValues(
    pipeline.assets.flatMap(({ name }) => (affected.has(name) ? [] : [name])),
    runId,
  );
  for (const store of [lake.store, input]) await store.deleteCopies(beganMs);
}

/** Any run does this, so an erasure that failed or was cut off is completed by the first run that mends it. */
export async function finishErasures(workspace: Workspace, listing: Listing, runId: string): Promise<void> {
  const { lake, pipeline, catalog } = workspace;
  const isOpen = ({ finishedAt }: Erasure) => finishedAt === null;
  if (!(await lake.erasures.head()).entries.some(isOpen)) return;
  for (const source of pipeline.assets.filter((asset) => asset.kind === 'source')) {
    const head = await lake.erasures.head();
    const open = (await erasuresOf(workspace, source)).filter(isOpen);
    if (open.length === 0) continue;
    const affected = await madeFrom(lake, pipeline, source.name);
    const left = await notRebuilt(workspace, source, affected, { id: runId, listing });
    if (left[0] !== undefined) {
      await logWarnings(catalog, runId, [
        `The erasure from ${source.name} is not complete: ${firstAndMore(left[0], left.length)} must still be rebuilt. \`starloom status\` says why, and the run that does it completes the erasure.`,
      ]);
      continue;
    }
    await deletePast(workspace, affected, runId);
    const put = open.map((erasure) => ({ ...erasure, finishedAt: Date.now() }));
    await lake.erasures.commit({ runId, operation: 'finish', put, basedOn: head });
  }
}
