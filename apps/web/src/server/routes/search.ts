import { assetSummaries, listRuns } from '@starloom/catalog/views';
import type { SearchResults } from '@starloom/ui';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentAssets, type WebEnv } from '../context.ts';
import { findAssets } from '../find-assets.ts';
import { readQuery, textParameter } from '../parse.ts';

const MOST_OF_A_KIND = 6;

/** The name itself, then names that start with the text, then the rest. */
function best<Item extends { readonly name: string }>(items: readonly Item[], text: string): Item[] {
  const rank = ({ name }: Item) => (name.toLowerCase() === text ? 0 : name.toLowerCase().startsWith(text) ? 1 : 2);
  return items.toSorted((a, b) => rank(a) - rank(b)).slice(0, MOST_OF_A_KIND);
}

export const searchRoutes = new Hono<WebEnv>().get('/ui/search', async (c) => {
  const { catalog } = c.var.services;
  const { text: given } = readQuery(c, z.strictObject({ text: textParameter.default('') }));
  const text = given.trim().toLowerCase();
  const assets = await currentAssets(c);
  // With a dot, the text is of `table.column`.
  const columns = (text === '' ? [] : assets).flatMap(({ name: asset, kind, columns }) =>
    (kind === 'sink' ? [] : columns)
      .filter(({ name }) => (text.includes('.') ? `${asset}.${name}` : name).toLowerCase().includes(text))
      .map(({ name, type }) => ({ asset, name, type })),
  );
  const found = findAssets(assets, given);
  const runs = await listRuns(catalog, { search: text, limit: MOST_OF_A_KIND });
  const unlisted = ({ length }: readonly unknown[]) => Math.max(0, length - MOST_OF_A_KIND);
  return c.json({
    text: given,
    assets: await assetSummaries(catalog, best(found, text)),
    columns: best(columns, text),
    runs: runs.items,
    unlisted: { assets: unlisted(found), columns: unlisted(columns), runs: runs.next !== null },
  } satisfies SearchResults);
});
