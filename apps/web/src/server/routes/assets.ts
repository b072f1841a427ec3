import * as views from '@starloom/catalog/views';
import {
  type AssetDescription,
  type AssetSummary,
  type FailedPartition,
  PARTITION_STATES,
  type PartitionStatus,
  schemeOf,
  type Version,
  type WarningGroup,
} from '@starloom/core';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentAssets, type WebEnv } from '../context.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';
import { namedAsset } from './lookups.ts';

export interface AssetDetail {
  readonly asset: AssetDescription;
  readonly summary: AssetSummary;
  readonly downstream: readonly string[];
  /** Where a source's files are, a table is published, or a sink writes. */
  readonly location: string | null;
  /** Of its partitions as they are now, the one that was built or restored last. */
  readonly latest: Version | null;
  /** This and `warnings` are, for a view, those of its checks. */
  readonly failure: FailedPartition | null;
  readonly behind: PartitionStatus | null;
  readonly warnings: readonly WarningGroup[];
}

const order = z.enum(['asc', 'desc']);

const partitionQuery = z.strictObject({
  ...pageParameters,
  state: z.enum(PARTITION_STATES).optional(),
  search: textParameter.optional(),
  sort: z.enum(views.PARTITION_SORTS).default('partition'),
  order: order.default('desc'),
});

const folderQuery = z.strictObject({
  ...pageParameters,
  parent: textParameter.default(''),
  search: textParameter.optional(),
  sort: z.enum(views.FOLDER_SORTS).default('name'),
  order: order.default('asc'),
});

export const assetRoutes = new Hono<WebEnv>()
  .get('/assets', async (c) => {
    const items = await views.assetSummaries(c.var.services.catalog, await currentAssets(c));
    return c.json({ items, total: items.length });
  })
  .get('/assets/:name/partitions', async (c) => {
    const { asset } = await namedAsset(c);
    const request = { ...readQuery(c, partitionQuery), layout: schemeOf(asset.partitions).layout };
    return c.json(await views.listPartitions(c.var.services.catalog, asset.name, request));
  })
  .get('/ui/assets/:name', async (c) => {
    const { catalog } = c.var.services;
    const { asset, deployment } = await namedAsset(c);
    const readers = deployment.assets.filter(
      ({ inputs, waitsFor }) => inputs.some((input) => input.asset === asset.name) || waitsFor?.includes(asset.name),
    );
    const summary = await views.assetSummary(catalog, asset);
    const locations = {
      source: asset.pull ? asset.location : `${deployment.input}/${asset.location}`,
      table: `${deployment.output}/${asset.name}`,
      sink: asset.location,
      view: null,
    };
    return c.json({
      asset,
      summary,
      downstream: readers.map((reader) => reader.name),
      location: locations[asset.kind],
      latest: await views.latestVersion(catalog, asset.name),
      failure: await views.firstFailure(catalog, asset.checkedBy ?? asset.name),
      behind: await views.firstBehind(catalog, summary),
      warnings: await views.assetWarnings(catalog, asset.checkedBy ?? asset.name),
    } satisfies AssetDetail);
  })
  .get('/ui/assets/:name/calendar', async (c) => {
    const { period } = readQuery(c, z.strictObject({ period: textParameter.optional() }));
    return c.json(await views.calendar(c.var.services.catalog, (await namedAsset(c)).asset, period));
  })
  .get('/ui/assets/:name/folders', async (c) => {
    const { asset } = await namedAsset(c);
    return c.json(await views.listFolders(c.var.services.catalog, asset.name, readQuery(c, folderQuery)));
  })
  .get('/ui/assets/:name/versions', async (c) => {
    const { asset } = await namedAsset(c);
    return c.json(
      await views.listVersions(c.var.services.catalog, asset.name, readQuery(c, z.strictObject(pageParameters))),
    );
  })
  .get('/ui/assets/:name/checks', async (c) => {
    return c.json(await views.checkReport(c.var.services.catalog, (await namedAsset(c)).asset.name));
  })
  .get('/ui/assets/:name/ingest', async (c) => {
    return c.json(await views.ingestTotals(c.var.services.catalog, (await namedAsset(c)).asset.name));
  });
