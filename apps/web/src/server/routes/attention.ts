import { describeProblem, problemKinds, withSummaries } from '@starloom/catalog/views';
import { type Paged, PROBLEM_KINDS, type Problem, type ProblemKind } from '@starloom/core';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentAssets, type WebEnv } from '../context.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';

export interface Attention extends Paged<Problem> {
  /** For the owner asked about, whatever the kind asked about. */
  readonly counts: readonly { readonly kind: ProblemKind; readonly count: number }[];
  readonly owners: readonly string[];
}

const attentionQuery = z.strictObject({
  ...pageParameters,
  kind: z.enum(PROBLEM_KINDS).optional(),
  owner: textParameter.optional(),
});

/** The most pressing kind first, and within a kind what is furthest upstream. */
export const attentionRoutes = new Hono<WebEnv>().get('/ui/attention', async (c) => {
  const { catalog } = c.var.services;
  const { kind: asked, owner, offset, limit } = readQuery(c, attentionQuery);
  const all = await withSummaries(catalog, await currentAssets(c));
  const owned = all.filter(({ summary }) => owner === undefined || summary.owner === owner);
  const byKind = PROBLEM_KINDS.map((kind) => ({
    kind,
    assets: owned.filter((one) => problemKinds(one).includes(kind)),
  }));
  const found = byKind.flatMap(({ kind, assets }) =>
    (asked ?? kind) === kind ? assets.map((one) => ({ one, kind })) : [],
  );
  const items: Problem[] = [];
  for (const { one, kind } of found.slice(offset, offset + limit))
    items.push(await describeProblem(catalog, one, kind));
  return c.json({
    items,
    total: found.length,
    counts: byKind.map(({ kind, assets }) => ({ kind, count: assets.length })),
    owners: [...new Set(all.flatMap(({ summary }) => summary.owner ?? []))].sort(),
  } satisfies Attention);
});
