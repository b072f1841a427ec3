import {
  columnUses,
  describedAsStored,
  previewRows,
  profileAsset,
  rejectedRecords,
  traceColumn,
} from '@starloom/query';
import { type Context, Hono } from 'hono';
import * as z from 'zod';
import { currentLake, type WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { withQueryLimits } from '../heavy-work.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';
import { namedAsset, namedRows, versionOf } from './lookups.ts';

/** What a page measures without being asked to. */
const PROFILED_BYTES = 64 * 2 ** 20;
const MOST_USES = 100;

const rowsQuery = z.strictObject({ ...pageParameters, partition: textParameter.optional() });

async function namedColumn(c: Context<WebEnv>) {
  const { asset, deployment } = await namedAsset(c);
  const { column } = readQuery(c, z.strictObject({ column: textParameter }));
  if (!asset.columns.some(({ name }) => name === column)) {
    throw new RequestError(404, `${asset.name} has no column "${column}". Pick one from the list.`);
  }
  return { assets: deployment.assets, start: { asset: asset.name, column } };
}

/** The routes that need DuckDB, which loads when the first of them is asked for. */
export const assetDataRoutes = new Hono<WebEnv>()
  .get('/ui/assets/:name/rows', async (c) => {
    const { asset, lake } = await namedRows(c);
    const { asOf, ...page } = readQuery(c, rowsQuery.extend({ asOf: textParameter.optional() }));
    const manifests = await versionOf(c, lake, asset.name, asOf);
    const described = asOf === undefined ? asset : describedAsStored(asset, manifests);
    return c.json(await previewRows(lake, described, { ...page, manifests, signal: c.req.raw.signal }));
  })
  .get('/ui/assets/:name/rejects', async (c) => {
    const { asset } = await namedAsset(c);
    return c.json(
      await rejectedRecords(await currentLake(c), asset, { ...readQuery(c, rowsQuery), signal: c.req.raw.signal }),
    );
  })
  .get('/ui/assets/:name/profile', async (c) => {
    const { asset, lake } = await namedRows(c);
    const { rows } = readQuery(c, z.strictObject({ rows: z.literal('all').optional() }));
    const mostBytes = rows === 'all' ? Infinity : PROFILED_BYTES;
    const otherWay = `\`starloom sql "summarize ${asset.name}"\` has no limits.`;
    return c.json(
      await withQueryLimits(c, otherWay, (db, signal) => profileAsset(db, lake, asset, { mostBytes, signal })),
    );
  })
  .get('/ui/assets/:name/trace', async (c) => {
    const { assets, start } = await namedColumn(c);
    return c.json(await traceColumn(assets, start));
  })
  .get('/ui/assets/:name/uses', async (c) => {
    const { assets, start } = await namedColumn(c);
    const uses = await columnUses(assets, start, MOST_USES + 1);
    return c.json({ uses: uses.slice(0, MOST_USES), truncated: uses.length > MOST_USES });
  });
