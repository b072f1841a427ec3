import type { HttpBindings } from '@hono/node-server';
import type { Catalog } from '@starloom/catalog';
import type { Orchestrator } from '@starloom/client';
import type { AssetDescription, Deployment } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import type { Context } from 'hono';
import type { User } from './access/people.ts';
import { RequestError } from './errors.ts';
import type { Monitor } from './monitor.ts';

/** What the process that serves the UI provides. */
export interface Services {
  readonly catalog: Catalog;
  readonly orchestrator: Orchestrator;
  openLake(uri: string): Promise<Lake>;
  /** From the config, since no secret is stored. */
  webhookSecret(schedule: string): Promise<string | undefined>;
  /** The program that runs a query of the Query page, and that query's limits. */
  readonly queries: { readonly program: string; readonly timeoutMs: number; readonly memoryBytes: number };
  /** The address of Temporal's own UI, up to and including the namespace. */
  readonly temporalUi: string | null;
}

export interface WebEnv {
  Bindings: Partial<HttpBindings>;
  Variables: { services: Services; monitor: Monitor; user: User };
}

export async function currentDeployment(c: Context<WebEnv>): Promise<Deployment> {
  const deployment = await c.var.services.catalog.deployment.current();
  if (deployment) return deployment;
  throw new RequestError(404, 'No pipeline is known yet. Start a worker, with "starloom dev" or "starloom worker".');
}

/** None until a worker has started. */
export async function currentAssets(c: Context<WebEnv>): Promise<readonly AssetDescription[]> {
  return (await c.var.services.catalog.deployment.current())?.assets ?? [];
}

/** A call to a Temporal that is down takes ten seconds to give up, so one that is known to be down is not called. */
export function reachableOrchestrator(c: Context<WebEnv>): Services['orchestrator'] {
  if (c.var.monitor.health?.temporal !== false) return c.var.services.orchestrator;
  throw new RequestError(503, 'Temporal does not answer. Start it, or check TEMPORAL_ADDRESS and its TLS settings.');
}

/** The lake that the workers write to. No request has a say in where that is. */
export async function currentLake(c: Context<WebEnv>): Promise<Lake> {
  return c.var.services.openLake((await currentDeployment(c)).output);
}
