import type { ScheduleStatus } from '@starloom/core';
import { Hono } from 'hono';
import * as z from 'zod';
import { reachableOrchestrator, type WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { readBody } from '../parse.ts';

export interface ScheduleList {
  readonly items: readonly ScheduleStatus[];
  readonly total: number;
}

export const scheduleRoutes = new Hono<WebEnv>().get('/schedules', async (c) => {
  const items = await c.var.services.orchestrator.schedules.list();
  return c.json({ items, total: items.length } satisfies ScheduleList);
});

for (const action of ['pause', 'resume', 'trigger'] as const) {
  scheduleRoutes.post(`/schedules/:name/${action}`, async (c) => {
    await readBody(c, z.strictObject({}));
    const { catalog, orchestrator } = c.var.services;
    const name = c.req.param('name');
    if (!(await catalog.schedules.declared())?.schedules.some((schedule) => schedule.name === name)) {
      throw new RequestError(404, `There is no schedule "${name}".`);
    }
    await reachableOrchestrator(c).schedules[action](name, c.var.user.name);
    return c.json((await orchestrator.schedules.list()).find((schedule) => schedule.name === name));
  });
}
