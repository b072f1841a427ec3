import type { AssetDescription } from '@starloom/core';
import type { SchemaTable } from '@starloom/ui';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentAssets, type WebEnv } from '../context.ts';
import { readQuery, textParameter } from '../parse.ts';

export interface Star {
  /** Every table that refers to another. Those that nothing refers to come first, with the most references at the top. */
  readonly facts: readonly string[];
  readonly fact: SchemaTable | null;
  readonly dimensions: readonly SchemaTable[];
}

const referred = ({ name, columns }: AssetDescription) =>
  new Set(columns.flatMap(({ references }) => (references && references.asset !== name ? [references.asset] : [])));

const toTable = ({ name, columns }: AssetDescription): SchemaTable => ({ name, columns });

export const schemaRoutes = new Hono<WebEnv>().get('/ui/schema', async (c) => {
  const { fact: asked } = readQuery(c, z.strictObject({ fact: textParameter.optional() }));
  const assets = await currentAssets(c);
  const referring = assets.filter((asset) => asset.kind === 'table' && referred(asset).size > 0);
  const dimensions = new Set(referring.flatMap((asset) => [...referred(asset)]));
  const facts = referring.sort(
    (a, b) => Number(dimensions.has(a.name)) - Number(dimensions.has(b.name)) || referred(b).size - referred(a).size,
  );
  const fact = facts.find(({ name }) => name === asked) ?? facts[0];
  return c.json({
    facts: facts.map(({ name }) => name),
    fact: fact ? toTable(fact) : null,
    dimensions: [...(fact ? referred(fact) : [])].flatMap((name) =>
      assets.filter((one) => one.name === name).map(toTable),
    ),
  } satisfies Star);
});
