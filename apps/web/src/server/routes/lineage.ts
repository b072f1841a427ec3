import {
  assetCards,
  brokenRuns,
  countStates,
  findProblems,
  firstFailure,
  withSummaries,
} from '@starloom/catalog/views';
import type { AssetCard, AssetDescription, BrokenRun, FailedPartition, RunRecord, StateCounts } from '@starloom/core';
import type { GroupSummary, Relatives } from '@starloom/ui';
import { type Layout, layOutView } from '@starloom/ui/layout';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentAssets, type WebEnv } from '../context.ts';
import { findAssets, neighbours, relativesOf } from '../find-assets.ts';
import { chooseView, SMALL_GRAPH } from '../lineage-view.ts';
import { readQuery, textParameter } from '../parse.ts';

export interface Lineage {
  readonly layout: Layout;
  /** Of the assets that are drawn. */
  readonly cards: readonly AssetCard[];
  /** Empty unless there are too many assets to draw them all. */
  readonly groups: readonly GroupSummary[];
  readonly openGroup: string | null;
  /** What the search found: how many, and which of those drawn. */
  readonly found: { readonly count: number; readonly names: readonly string[] };
  /** Of the selected asset, among those drawn. The way to one may lead through assets that are not. */
  readonly relatives: Relatives | null;
  // The rest is of the whole pipeline.
  readonly total: number;
  readonly states: StateCounts;
  readonly partitions: { readonly failed: number; readonly blocked: number };
  /** The failed partition that is furthest upstream, and if any does, one that blocks others. */
  readonly failure: FailedPartition | null;
  readonly brokenRun: BrokenRun | null;
  readonly latestRun: RunRecord | null;
}

const KEPT_LAYOUTS = 20;

const lineageQuery = z.strictObject({
  search: textParameter.optional(),
  group: textParameter.optional(),
  asset: textParameter.optional(),
  focus: textParameter.optional(),
  depth: z.union([z.literal('all').transform(() => Infinity), z.coerce.number().int().min(1)]).default(1),
});

function drawnRelatives(
  assets: readonly AssetDescription[],
  drawn: readonly AssetDescription[],
  of: string,
): Relatives {
  const { upstream, downstream } = relativesOf(assets, of);
  const among = (names: ReadonlySet<string>) => drawn.map(({ name }) => name).filter((name) => names.has(name));
  return { of, upstream: among(upstream), downstream: among(downstream) };
}

export function lineageRoutes() {
  // Laying out is the one slow part, and a page asks for the same view at every poll.
  const layouts = new Map<string, Layout>();
  function layoutOf(view: Parameters<typeof layOutView>[0]): Layout {
    const key = JSON.stringify(view);
    const layout = layouts.get(key) ?? layOutView(view);
    layouts.delete(key);
    layouts.set(key, layout);
    for (const oldest of [...layouts.keys()].slice(0, -KEPT_LAYOUTS)) layouts.delete(oldest);
    return layout;
  }

  return new Hono<WebEnv>().get('/ui/lineage', async (c) => {
    const { catalog } = c.var.services;
    const { search, focus, depth, ...asked } = readQuery(c, lineageQuery);
    const assets = await currentAssets(c);
    const all = await withSummaries(catalog, assets);
    // A search looks through the whole pipeline, and clearing it leads back to the neighbours.
    const near = focus === undefined || search ? assets : neighbours(assets, focus, depth);
    const matches = new Set(findAssets(assets, search));
    const found = near.filter((asset) => matches.has(asset));
    // A search lights its matches in a small graph, and narrows a large one to them.
    const wanted = new Set(near.length > SMALL_GRAPH ? found : near);
    const { view, drawn, groups, openGroup } = chooseView(
      all.filter(({ asset }) => wanted.has(asset)),
      { ...asked, isNarrowed: wanted.size < assets.length },
    );

    const count = (state: 'failed' | 'blocked') => all.reduce((sum, { summary }) => sum + summary.partitions[state], 0);
    const failures = (await findProblems(catalog, all)).filter(({ kind }) => kind === 'failed');
    const failing = failures.find(({ blocks }) => blocks.length > 0) ?? failures[0];
    return c.json({
      layout: layoutOf(view),
      cards: await assetCards(catalog, drawn),
      groups,
      openGroup,
      found: { count: found.length, names: drawn.filter((asset) => matches.has(asset)).map(({ name }) => name) },
      relatives: asked.asset === undefined ? null : drawnRelatives(assets, drawn, asked.asset),
      total: assets.length,
      states: countStates(all),
      partitions: { failed: count('failed'), blocked: count('blocked') },
      failure: failing ? await firstFailure(catalog, failing.asset.name) : null,
      brokenRun: (await brokenRuns(catalog, assets))[0] ?? null,
      latestRun: (await catalog.runs.recent(1))[0] ?? null,
    } satisfies Lineage);
  });
}
