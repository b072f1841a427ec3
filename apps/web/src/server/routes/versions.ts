import type { Catalog } from '@starloom/catalog';
import type { Paged, VersionEntry } from '@starloom/core';
import { listVersions } from '@starloom/engine/history';
import { listBranches } from '@starloom/lake';
import { type AssetDiff, againstBranch, diffAsset } from '@starloom/query';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentLake, type WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { withQueryLimits } from '../heavy-work.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';
import { namedAsset, versionOf } from './lookups.ts';

export interface HistoryEntry extends VersionEntry {
  /** The run's id or the time by which to read or compare this version. */
  readonly asOf: string;
  /** The last moment at which it was current. Restoring to that keeps what other runs had built downstream by then. */
  readonly until: string | null;
}

export interface DiffAnswer {
  /** Null if no row and no column differs. */
  readonly difference: AssetDiff | null;
  readonly warnings: readonly string[];
}

export interface BranchEntry {
  readonly name: string;
  readonly runId: string;
  readonly ranAt: number;
}

const SAMPLE_ROWS = 25;

const when = textParameter.min(1).optional();
const diffQuery = z
  .strictObject({ from: when, to: when, branch: when })
  .refine(({ from, to, branch }) => (branch === undefined ? from !== undefined : (from ?? to) === undefined), {
    path: ['from'],
    message: 'Give either `from`, with or without `to`, or `branch`',
  });

/** A run's id also takes in what the run built downstream, but it means this version only if none followed before it ended. */
async function withAsOf(catalog: Catalog, entry: VersionEntry, next: VersionEntry | undefined): Promise<HistoryEntry> {
  const endMs = (await catalog.runs.get(entry.runId))?.finishedAt ?? null;
  const isLastOfRun = endMs !== null && (!next || (next.runId !== entry.runId && next.firstAt > endMs));
  const until = next ? new Date(Math.max(entry.at, next.firstAt - 1)).toISOString() : null;
  return { ...entry, asOf: isLastOfRun ? entry.runId : new Date(entry.at).toISOString(), until };
}

export const versionRoutes = new Hono<WebEnv>()
  .get('/assets/:name/history', async (c) => {
    const { asset, deployment } = await namedAsset(c);
    const { offset, limit } = readQuery(c, z.strictObject(pageParameters));
    const lake = await c.var.services.openLake(deployment.output);
    const all = (await lake.trunk.log(asset.name).head()).version === 0 ? [] : await listVersions(lake, asset.name);
    const page = all.slice(offset, offset + limit);
    const items = await Promise.all(
      page.map((entry, at) => withAsOf(c.var.services.catalog, entry, all[offset + at - 1])),
    );
    return c.json({ items, total: all.length } satisfies Paged<HistoryEntry>);
  })
  .get('/assets/:name/diff', async (c) => {
    const { asset, deployment } = await namedAsset(c);
    const { from, to, branch } = readQuery(c, diffQuery);
    if (asset.kind === 'sink') throw new RequestError(400, 'A sink has no rows of its own. Compare its table.');
    const lake = await c.var.services.openLake(deployment.output);
    const onBranch = branch === undefined ? null : await againstBranch(lake, deployment.assets, [asset], branch);
    const versions = onBranch?.versions[0] ?? {
      asset,
      before: await versionOf(c, lake, asset.name, from),
      after: await versionOf(c, lake, asset.name, to),
    };
    const otherWay = '`starloom diff` has no limit of time, and takes --memory.';
    const difference = await withQueryLimits(c, otherWay, (db) => diffAsset(db, lake, versions, SAMPLE_ROWS));
    return c.json({ difference, warnings: onBranch?.warnings ?? [] } satisfies DiffAnswer);
  })
  .get('/branches', async (c) => {
    const items = (await listBranches(await currentLake(c))).flatMap(({ lake, record }) =>
      record ? [{ name: lake.branch, runId: record.runId, ranAt: record.ranAt }] : [],
    );
    return c.json({ items, total: items.length } satisfies Paged<BranchEntry>);
  });
