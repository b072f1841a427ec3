import {
  type AssetWithSummary,
  brokenRuns,
  describeProblem,
  findProblems,
  withSummaries,
} from '@starloom/catalog/views';
import { type BrokenRun, type Paged, PROBLEM_KINDS, type Problem, type ProblemKind } from '@starloom/core';
import { Hono } from 'hono';
import * as z from 'zod';
import { currentAssets, type WebEnv } from '../context.ts';
import { pageParameters, readQuery, textParameter } from '../parse.ts';

export interface Attention extends Paged<Problem> {
  readonly runs: readonly BrokenRun[];
  /** For the owner asked about, whatever the kind asked about. */
  readonly counts: readonly { readonly kind: ProblemKind; readonly count: number }[];
  readonly owners: readonly string[];
}

const attentionQuery = z.strictObject({
  ...pageParameters,
  kind: z.enum(PROBLEM_KINDS).optional(),
  owner: textParameter.optional(),
});

export const attentionRoutes = new Hono<WebEnv>().get('/ui/attention', async (c) => {
  const { catalog } = c.var.services;
  const { kind: asked, owner, offset, limit } = readQuery(c, attentionQuery);
  const assets = await currentAssets(c);
  const all = await withSummaries(catalog, assets);
  const isOwned = ({ summary }: AssetWithSummary) => owner === undefined || summary.owner === owner;
  const isAsked = (kind: ProblemKind) => (asked ?? kind) === kind;
  // Whoever asks for a blocked asset gets the failure that it is listed under, whoever owns that.
  const found = (await findProblems(catalog, all)).filter(
    (one) => (isAsked(one.kind) && isOwned(one)) || (isAsked('blocked') && one.blocks.some(isOwned)),
  );
  const items: Problem[] = [];
  for (const one of found.slice(offset, offset + limit)) items.push(await describeProblem(catalog, one));
  const runs = (await brokenRuns(catalog, assets)).filter(
    ({ owners }) => owner === undefined || owners.includes(owner),
  );
  const countOf = (kind: ProblemKind) =>
    all.filter((one) => isOwned(one) && one.summary.problems.includes(kind)).length +
    (kind === 'failed' ? runs.length : 0);
  return c.json({
    items,
    total: found.length,
    runs: isAsked('failed') ? runs : [],
    counts: PROBLEM_KINDS.map((kind) => ({ kind, count: countOf(kind) })),
    owners: [...new Set(all.flatMap(({ summary }) => summary.owner ?? []))].sort(),
  } satisfies Attention);
});
