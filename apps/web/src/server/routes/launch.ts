import type { LaunchSettings } from '@starloom/client';
import {
  isStarloomError,
  messageOf,
  parsePartitionFilter,
  type Selection,
  schemeOf,
  selectAssets,
  selectable,
  selectionSchema,
} from '@starloom/core';
import { resolveMoment } from '@starloom/engine/history';
import { type Context, Hono } from 'hono';
import * as z from 'zod';
import { currentLake, reachableOrchestrator, type WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { readBody, textParameter } from '../parse.ts';
import { namedRun } from './lookups.ts';

// No `prune`: published data is removed only from the command line.
const planBody = selectionSchema.pick({ assets: true, exclude: true, partitions: true, fullRefresh: true });
const retryBody = z.strictObject({ requestId: z.string().min(1).max(200).optional() });
const launchBody = planBody.extend(retryBody.shape);
const restorePlanBody = selectionSchema.pick({ exclude: true, partitions: true }).extend({
  assets: selectionSchema.shape.assets.unwrap().min(1),
  to: textParameter.min(1).max(300),
});
const restoreBody = restorePlanBody.extend(retryBody.shape);

/** A browser sends an Origin with every POST, and a script has no reason to. */
function launchSettings(c: Context<WebEnv>, requestId: string | undefined): LaunchSettings {
  return { trigger: c.req.header('origin') ? 'ui' : 'api', by: c.var.user.name, requestId };
}

/** A mistake is answered at once, rather than left in the history as a failed run. */
async function checked(c: Context<WebEnv>, selection: Selection): Promise<Selection> {
  const deployment = await c.var.services.catalog.deployment.current();
  if (!deployment) return selection;
  const assets = selectable(deployment.assets);
  const schemes = deployment.assets.map(({ partitions }) => schemeOf(partitions));
  const checks = {
    assets: (word: string) => selectAssets(assets, [word]),
    exclude: (word: string) => selectAssets(assets, [word]),
    partitions: (term: string) => parsePartitionFilter([term], schemes),
  };
  for (const list of ['assets', 'exclude', 'partitions'] as const) {
    for (const [position, given] of (selection[list] ?? []).entries()) {
      try {
        checks[list](given);
      } catch (error) {
        throw new RequestError(400, `${list}.${position}: ${messageOf(error)}`, `${list}.${position}`);
      }
    }
  }
  return selection;
}

async function checkedRestore(c: Context<WebEnv>, { to, ...given }: z.infer<typeof restorePlanBody>) {
  const selection = await checked(c, { ...given, restoreTo: to });
  await resolveMoment({ lake: await currentLake(c), catalog: c.var.services.catalog }, to).catch((error) => {
    throw isStarloomError(error) && error.type === 'usage'
      ? new RequestError(400, `to: ${error.message}`, 'to')
      : error;
  });
  return selection;
}

export const planRoutes = new Hono<WebEnv>()
  .post('/plan', async (c) => {
    const selection = await checked(c, await readBody(c, planBody));
    return c.json(await reachableOrchestrator(c).preview(selection));
  })
  .post('/restore/plan', async (c) => {
    const selection = await checkedRestore(c, await readBody(c, restorePlanBody));
    return c.json(await reachableOrchestrator(c).preview(selection));
  });

export const launchRoutes = new Hono<WebEnv>()
  .post('/runs', async (c) => {
    const { requestId, ...given } = await readBody(c, launchBody);
    const selection = await checked(c, given);
    return c.json(await reachableOrchestrator(c).launch(selection, launchSettings(c, requestId)), 202);
  })
  .post('/restore', async (c) => {
    const { requestId, ...given } = await readBody(c, restoreBody);
    const selection = await checkedRestore(c, given);
    return c.json(await reachableOrchestrator(c).launch(selection, launchSettings(c, requestId)), 202);
  })
  .post('/runs/:id/retry', async (c) => {
    const { requestId } = await readBody(c, retryBody);
    const { id } = await namedRun(c);
    return c.json(await reachableOrchestrator(c).retry(id, launchSettings(c, requestId)), 202);
  })
  .post('/runs/:id/cancel', async (c) => {
    await readBody(c, z.strictObject({}));
    const { id } = await namedRun(c);
    await reachableOrchestrator(c).cancel(id, c.var.user.name);
    return c.json(await namedRun(c), 202);
  });
