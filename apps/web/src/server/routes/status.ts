import { type UnservedQueue, unservedQueues } from '@starloom/catalog';
import { assetSummaries, brokenRuns } from '@starloom/catalog/views';
import type { Health } from '@starloom/client';
import { Hono } from 'hono';
import type { Role } from '../access/people.ts';
import type { AccessPolicy } from '../access/policy.ts';
import type { WebEnv } from '../context.ts';

export interface Status {
  readonly role: Role;
  /** Null on a server with no sign-in. */
  readonly signedInAs: string | null;
  readonly pipeline: string | null;
  readonly codeVersion: string | null;
  readonly loadError: string | null;
  readonly health: Health | null;
  readonly activeRuns: number;
  readonly unservedQueues: readonly UnservedQueue[];
  /** How many assets and runs need attention, and how many of those have failed. */
  readonly attention: { readonly count: number; readonly failed: number };
  readonly temporalUi: string | null;
}

/** Every open page polls this, which is how the monitor knows that someone is looking. */
export function statusRoutes(policy: AccessPolicy) {
  return new Hono<WebEnv>().get('/ui/status', async (c) => {
    const { monitor } = c.var;
    const { catalog, temporalUi } = c.var.services;
    const [deployment, active] = await Promise.all([catalog.deployment.current(), catalog.runs.active()]);
    monitor.nudge(active.length, deployment?.codeVersion ?? null);
    const assets = deployment?.assets ?? [];
    const problems = [
      ...(await brokenRuns(catalog, assets)).map(() => 'failed'),
      ...(await assetSummaries(catalog, assets)).flatMap((summary) => summary.problems[0] ?? []),
    ];
    return c.json({
      role: c.var.user.role,
      signedInAs: policy.needsSignIn ? c.var.user.name : null,
      pipeline: deployment?.name ?? null,
      codeVersion: deployment?.codeVersion ?? null,
      loadError: deployment?.loadError ?? null,
      health: monitor.health,
      activeRuns: active.length,
      unservedQueues: await unservedQueues(catalog, active),
      attention: { count: problems.length, failed: problems.filter((kind) => kind === 'failed').length },
      temporalUi,
    } satisfies Status);
  });
}
