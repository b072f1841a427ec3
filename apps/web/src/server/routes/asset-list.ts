import { assetSummaries } from '@starloom/catalog/views';
import { ASSET_STATES, type AssetSummary, labelsOf, type Paged } from '@starloom/core';
import type { AssetNames } from '@starloom/ui';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentAssets, type WebEnv } from '../context.ts';
import { findAssets } from '../find-assets.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';

const SORTS = ['name', 'state', 'kind', 'group', 'owner', 'rows', 'bytes', 'built'] as const;

const SORT_VALUES: Readonly<Record<(typeof SORTS)[number], (summary: AssetSummary) => string | number | null>> = {
  name: ({ name }) => name,
  state: ({ states }) => ASSET_STATES.indexOf(states[0]),
  kind: ({ kind }) => kind,
  group: ({ group }) => group ?? null,
  owner: ({ owner }) => owner ?? null,
  rows: ({ rows, builtAt }) => (builtAt === null ? null : rows),
  bytes: ({ bytes, builtAt }) => (builtAt === null ? null : bytes),
  built: ({ builtAt }) => builtAt,
};

const listQuery = z.strictObject({
  ...pageParameters,
  search: textParameter.optional(),
  group: textParameter.optional(),
  tag: textParameter.optional(),
  owner: textParameter.optional(),
  state: z.enum(ASSET_STATES).optional(),
  sort: z.enum(SORTS).default('name'),
  order: z.enum(['asc', 'desc']).default('asc'),
});

const collator = new Intl.Collator('en', { numeric: true });

/** What has no value comes last, in either order. */
function compare(a: string | number | null, b: string | number | null, direction: number): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  return direction * (typeof a === 'number' ? a - Number(b) : collator.compare(a, String(b)));
}

export const assetListRoutes = new Hono<WebEnv>()
  .get('/ui/assets', async (c) => {
    const { search, group, tag, owner, state, sort, order, offset, limit } = readQuery(c, listQuery);
    const summaries = await assetSummaries(c.var.services.catalog, findAssets(await currentAssets(c), search));
    const sortValue = SORT_VALUES[sort];
    const found = summaries
      .filter((one) => (!group || one.group === group) && (!owner || one.owner === owner))
      .filter((one) => (!tag || one.tags?.includes(tag)) && (!state || one.states.includes(state)))
      .sort((a, b) => compare(sortValue(a), sortValue(b), order === 'asc' ? 1 : -1));
    return c.json({ items: found.slice(offset, offset + limit), total: found.length } satisfies Paged<AssetSummary>);
  })
  .get('/ui/names', async (c) => {
    const assets = await currentAssets(c);
    const labels = assets.map(labelsOf);
    const distinct = (values: readonly string[]) => [...new Set(values)].sort(collator.compare);
    return c.json({
      assets: assets.map(({ name }) => name),
      groups: distinct(labels.flatMap(({ group }) => group ?? [])),
      tags: distinct(labels.flatMap(({ tags }) => tags ?? [])),
      owners: distinct(labels.flatMap(({ owner }) => owner ?? [])),
    } satisfies AssetNames);
  });
