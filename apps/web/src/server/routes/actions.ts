import { Hono } from 'hono';
import type { WebEnv } from '../context.ts';
import { namedAsset } from './lookups.ts';

const MOST_LISTED = 50;

export const actionRoutes = new Hono<WebEnv>()
  .get('/ui/schedule-changes', async (c) =>
    c.json(await c.var.services.catalog.actions.recent(['pause', 'resume', 'trigger'], MOST_LISTED)),
  )
  .get('/ui/assets/:name/erasures', async (c) => {
    const { asset } = await namedAsset(c);
    return c.json(await c.var.services.catalog.actions.recent(['erase', 'lift'], MOST_LISTED, asset.name));
  });
