import { isStarloomError, type QueryTable, type SavedQuery } from '@starloom/core';
import { resolveMoment, versionsAsOf } from '@starloom/engine/history';
import { lakeTables, type QueryLimits, type QueryScope, runLimitedQuery, scopeWithVersions } from '@starloom/query';
import { type Context, Hono } from 'hono';
import pLimit from 'p-limit';
import * as z from 'zod';
import { currentDeployment, type WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';
import { readBody, textParameter } from '../parse.ts';

export interface QueryCatalog {
  readonly tables: readonly QueryTable[];
  readonly saved: readonly SavedQuery[];
}

const QUERIES_AT_ONCE = 3;
const SHOWN = { rows: 10_000, characters: 8_000_000 };
const DOWNLOADED = { rows: 500_000, characters: 64_000_000 };

const querySchema = z.strictObject({ sql: z.string().max(100_000), asOf: textParameter.optional() });

async function scopeOf(c: Context<WebEnv>, asOf: string | undefined): Promise<QueryScope> {
  const { assets, output } = await currentDeployment(c);
  const lake = await c.var.services.openLake(output);
  if (!asOf) return { lake, assets };
  const moment = await resolveMoment({ lake, catalog: c.var.services.catalog }, asOf);
  return scopeWithVersions({ lake, assets }, (names) => versionsAsOf(lake, names, moment));
}

/** The answer is plain text from the query's own process, which this one never has to parse. */
export function queryRoutes(): Hono<WebEnv> {
  const inTurn = pLimit(QUERIES_AT_ONCE);

  async function answer(
    c: Context<WebEnv>,
    format: 'json' | 'spreadsheet',
    size: Pick<QueryLimits, 'rows' | 'characters'>,
  ) {
    const { sql: text, asOf } = await readBody(c, querySchema);
    const scope = await scopeOf(c, asOf);
    const { program, ...limits } = c.var.services.queries;
    // The signal aborts when the browser gives up the request, which is how a query is cancelled.
    const query = { text, program, format, limits: { ...limits, ...size }, signal: c.req.raw.signal };
    return inTurn(() => runLimitedQuery(scope, query)).catch((error) => {
      // It is the query that is too much, and not the server that is unavailable.
      throw isStarloomError(error) && error.type === 'resource' ? new RequestError(422, error.message) : error;
    });
  }

  return new Hono<WebEnv>()
    .get('/ui/query/catalog', async (c) => {
      const { assets, queries } = await currentDeployment(c);
      const tables = lakeTables(assets).map(({ name, columns }) => ({ name, columns }));
      return c.json({ tables, saved: queries } satisfies QueryCatalog);
    })
    .post('/ui/query', async (c) => c.body(await answer(c, 'json', SHOWN), 200, { 'Content-Type': 'application/json' }))
    .post('/ui/query/csv', async (c) =>
      c.body(await answer(c, 'spreadsheet', DOWNLOADED), 200, { 'Content-Type': 'text/csv; charset=utf-8' }),
    );
}
