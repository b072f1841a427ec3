import type { LaunchSettings } from '@starloom/client';
import {
  type AssetDescription,
  messageOf,
  parsePartitionFilter,
  type Selection,
  schemeOf,
  selectionSchema,
} from '@starloom/core';
import { type Context, Hono } from 'hono';
import { z } from 'zod';
import { reachableOrchestrator, type WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { readBody } from '../parse.ts';
import { namedRun } from './lookups.ts';

// No `prune`: published data is removed only from the command line.
const planBody = selectionSchema.pick({ assets: true, partitions: true, fullRefresh: true });
const retryBody = z.strictObject({ requestId: z.string().min(1).max(200).optional() });
const launchBody = planBody.extend(retryBody.shape);

/** A browser sends an Origin with every POST, and a script has no reason to. */
function launchSettings(c: Context, requestId: string | undefined): LaunchSettings {
  return { trigger: c.req.header('origin') ? 'ui' : 'api', requestId };
}

function assetMistake(given: string, assets: readonly AssetDescription[]): string | null {
  const known = assets.some(({ name }) => given === name || given === `${name}+`);
  return known ? null : `The pipeline has no asset named "${given}".`;
}

function partitionMistake(given: string, assets: readonly AssetDescription[]): string | null {
  try {
    parsePartitionFilter(
      [given],
      assets.map(({ partitions }) => schemeOf(partitions)),
    );
    return null;
  } catch (error) {
    return messageOf(error);
  }
}

/** A mistake is answered at once, rather than left in the history as a failed run. */
async function checked(c: Context<WebEnv>, selection: Selection): Promise<Selection> {
  const deployment = await c.var.services.catalog.deployment.current();
  for (const [list, mistakeIn] of [
    ['assets', assetMistake],
    ['partitions', partitionMistake],
  ] as const) {
    for (const [position, given] of (selection[list] ?? []).entries()) {
      const mistake = deployment && mistakeIn(given, deployment.assets);
      if (mistake) throw new RequestError(400, `${list}.${position}: ${mistake}`, `${list}.${position}`);
    }
  }
  return selection;
}

export const planRoutes = new Hono<WebEnv>().post('/plan', async (c) => {
  const selection = await checked(c, await readBody(c, planBody));
  return c.json(await reachableOrchestrator(c).preview(selection));
});

export const launchRoutes = new Hono<WebEnv>()
  .post('/runs', async (c) => {
    const { requestId, ...given } = await readBody(c, launchBody);
    const selection = await checked(c, given);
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
    await reachableOrchestrator(c).cancel(id);
    return c.json(await namedRun(c), 202);
  });
