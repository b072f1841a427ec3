// Deletes the versions that are too old or take too much space, the branches that nobody runs, and the files that no commit names.

import { DAY_MS, mapInGroups } from '@starloom/core';
import { deleteBranch, type Lake, listBranches, removeFailedRejects } from '@starloom/lake';
import type { Workspace } from '../common/workspace.ts';
import { expireAsset, expireOnBranch, safeToDeleteBefore } from './expire.ts';
import { expireOnceResults } from './expire-once.ts';
import { branchLine, type Expired, trunkLine } from './line.ts';
import { thin } from './thin.ts';

export interface Vacuumed extends Expired {
  readonly asset: string;
  readonly branch?: string;
}

export interface VacuumSettings {
  readonly keepDays: number;
  /** Look for unnamed files also in assets that have no version to expire. That costs a listing of each. */
  readonly thorough?: boolean;
  readonly signal?: AbortSignal | undefined;
}

/** The oldest version that has rows which a restore is still leaving out. Their raw file may be archived at any time. */
async function versionWithLeftOutRows(lake: Lake, asset: string): Promise<number> {
  const log = lake.trunk.log(asset);
  const paths = new Set((await log.head()).entries.flatMap(({ leftOut }) => leftOut ?? []));
  let oldest = Infinity;
  if (paths.size === 0) return oldest;
  for await (const { version, operation, put } of log.history()) {
    if (operation === 'restore' && put.some(({ leftOut }) => leftOut?.some((path) => paths.has(path))))
      oldest = version - 1;
  }
  return oldest;
}

function together(one: Expired | null, other: Expired | null): Expired | null {
  if (!one || !other) return one ?? other;
  return { versions: one.versions + other.versions, files: one.files + other.files, bytes: one.bytes + other.bytes };
}

/** Gives the assets that lost something, and the branches that went. */
export async function vacuum(
  { lake, catalog, pipeline }: Pick<Workspace, 'lake' | 'catalog' | 'pipeline'>,
  { keepDays, thorough, signal }: VacuumSettings,
): Promise<{ assets: Vacuumed[]; branches: string[] }> {
  // A run of this catalog may be reading any version since it began.
  const active = await catalog.runs.active();
  const activeSince = active.map(({ createdAt }) => createdAt);
  const cutoffMs = Math.min(Date.now() - keepDays * DAY_MS, ...activeSince);
  const limits = { cutoffMs, unnamedBeforeMs: safeToDeleteBefore(cutoffMs), thorough, signal };
  // A restore may be reading a version of any age.
  const mayThin = keepDays !== Infinity && !active.some(({ selection }) => selection.restoreTo);
  const thinning = { cutoffMs: Math.min(Date.now(), ...activeSince), signal };

  const all = await listBranches(lake);
  const dead = all.filter(({ record }) => (record ? record.ranAt < limits.unnamedBeforeMs : thorough));
  for (const branch of dead) await deleteBranch(branch.lake);
  const living = all.filter((branch) => !dead.includes(branch));
  for (const line of [lake, ...living.map((branch) => branch.lake)])
    await removeFailedRejects(line, ({ storedAt }) => storedAt < limits.unnamedBeforeMs);
  const assets: Vacuumed[] = [];
  for (const branch of living) {
    for (const asset of await branch.lake.ownAssets()) {
      const expired = together(
        await expireOnBranch(branch.lake, asset, limits),
        mayThin ? await thin(branchLine(branch.lake, asset), thinning) : null,
      );
      if (expired) assets.push({ asset, branch: branch.lake.branch, ...expired });
    }
  }

  const old = await lake.trunk.awaitingUpgrade();
  // An upgrade that was cut off still needs its first version.
  const upgraded = (await lake.assets()).filter((name) => !old.has(name)).sort();
  const onTrunk = await mapInGroups(upgraded, async (asset) => {
    signal?.throwIfAborted();
    const bases = living.flatMap(({ record }) => record?.bases[asset] ?? []).filter((version) => version > 0);
    const keepFrom = await versionWithLeftOutRows(lake, asset);
    const expired = together(
      await expireAsset(lake, asset, limits, Math.min(...bases, keepFrom)),
      mayThin ? await thin(trunkLine(lake, asset, keepFrom), { ...thinning, pinned: bases }) : null,
    );
    return expired ? [{ asset, ...expired }] : [];
  });
  await expireOnceResults(lake, pipeline, cutoffMs);
  return { assets: [...assets, ...onTrunk.flat()], branches: dead.map((branch) => branch.lake.branch) };
}
