import type { AssetDescription, Deployment, Manifest, RunRecord } from '@starloom/core';
import { manifestsAsOf, resolveMoment } from '@starloom/engine/history';
import type { Lake } from '@starloom/lake';
import type { Context } from 'hono';
import { currentDeployment, type WebEnv } from '../context.ts';
import { RequestError } from '../errors.ts';

/** The asset that the path names. */
export async function namedAsset(c: Context<WebEnv>): Promise<{ asset: AssetDescription; deployment: Deployment }> {
  const name = c.req.param('name');
  const deployment = await currentDeployment(c);
  const asset = deployment.assets.find((each) => each.name === name);
  if (!asset) throw new RequestError(404, `The pipeline has no asset named "${name}". The lineage shows them all.`);
  return { asset, deployment };
}

/** The run that the path names. */
export async function namedRun(c: Context<WebEnv>): Promise<RunRecord> {
  const id = c.req.param('id') ?? '';
  const run = id.includes('\0') ? null : await c.var.services.catalog.runs.get(id);
  if (!run) throw new RequestError(404, `There is no run "${id}". The list of runs shows those that are kept.`);
  return run;
}

/** The asset that the path names or, for a sink, the table whose rows it writes. */
export async function namedRows(c: Context<WebEnv>): Promise<{ asset: AssetDescription; lake: Lake }> {
  const { asset, deployment } = await namedAsset(c);
  const table = asset.kind === 'sink' && deployment.assets.find(({ name }) => name === asset.inputs[0]?.asset);
  return { asset: table || asset, lake: await c.var.services.openLake(deployment.output) };
}

/** As of a run or a time, or else the latest. An asset that did not exist then has no partitions. */
export async function versionOf(
  c: Context<WebEnv>,
  lake: Lake,
  asset: string,
  when: string | undefined,
): Promise<readonly Manifest[]> {
  if (when === undefined) return lake.manifests(asset);
  const moment = await resolveMoment({ lake, catalog: c.var.services.catalog }, when);
  return (await manifestsAsOf(lake, asset, moment)) ?? [];
}
