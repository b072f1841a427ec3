import * as views from '@starloom/catalog/views';
import { parseStepId, RUN_STATUSES, STEP_STATUSES, TRIGGERS } from '@starloom/core';
import { Hono } from 'hono';
import * as z from 'zod';
import type { WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';
import { namedRun } from './lookups.ts';

const runQuery = z.strictObject({
  status: z.enum([...RUN_STATUSES, 'active']).optional(),
  trigger: z.enum(TRIGGERS).optional(),
  schedule: textParameter.optional(),
  asset: textParameter.optional(),
  before: textParameter.optional(),
  limit: pageParameters.limit,
});

const stepQuery = z.strictObject({ ...pageParameters, status: z.enum(STEP_STATUSES).optional() });
const groupQuery = stepQuery.extend({
  open: textParameter.optional(),
  openOffset: pageParameters.offset,
  openLimit: pageParameters.limit,
});
const stepParameter = textParameter.transform(parseStepId);

const logQuery = z.strictObject({
  search: textParameter.optional(),
  level: z.enum(['warn', 'error']).optional(),
  step: stepParameter.optional(),
  offset: pageParameters.offset.unwrap().optional(),
  limit: pageParameters.limit,
});

export const runRoutes = new Hono<WebEnv>()
  .get('/runs', async (c) => {
    const { catalog } = c.var.services;
    const query = readQuery(c, runQuery);
    const before = query.before ? await catalog.runs.get(query.before) : undefined;
    if (before === null) throw new RequestError(400, `before: There is no run "${query.before}".`, 'before');
    return c.json(await views.listRuns(catalog, { ...query, before }));
  })
  .get('/runs/:id', async (c) => c.json(await namedRun(c)))
  .get('/runs/:id/steps', async (c) => {
    return c.json(await views.listSteps(c.var.services.catalog, (await namedRun(c)).id, readQuery(c, stepQuery)));
  })
  .get('/ui/runs/:id', async (c) => c.json(await views.runDetail(c.var.services.catalog, (await namedRun(c)).id)))
  .get('/ui/runs/:id/groups', async (c) => {
    const { open: asset, openOffset, openLimit, ...page } = readQuery(c, groupQuery);
    const open = asset === undefined ? undefined : { asset, offset: openOffset, limit: openLimit };
    return c.json(await views.listStepGroups(c.var.services.catalog, (await namedRun(c)).id, { ...page, open }));
  })
  .get('/ui/runs/:id/totals', async (c) =>
    c.json(await views.runTotals(c.var.services.catalog, (await namedRun(c)).id)),
  )
  .get('/ui/runs/:id/logs', async (c) => {
    return c.json(await views.listLogs(c.var.services.catalog, (await namedRun(c)).id, readQuery(c, logQuery)));
  })
  .get('/ui/runs/:id/step', async (c) => {
    const { step } = readQuery(c, z.strictObject({ step: stepParameter }));
    const detail = await views.stepDetail(c.var.services.catalog, (await namedRun(c)).id, step);
    if (!detail) throw new RequestError(404, 'The run has no such step. Pick one from the timeline.');
    return c.json(detail);
  });
