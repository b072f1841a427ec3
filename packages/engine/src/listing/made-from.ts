import { inputsOf, type Pipeline, parseStepId } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import { keptEntries } from '../common/kept-versions.ts';
import type { Workspace } from '../common/workspace.ts';
import { kindOfManifests } from './renames.ts';

/**
 * The source, and every asset of which a kept version may hold its rows: what reads it now or once did, at any remove,
 * and under any earlier name.
 */
export async function madeFrom(lake: Lake, pipeline: Pipeline, source: string): Promise<Set<string>> {
  const links = pipeline.assets.flatMap((asset) => inputsOf(asset).map((input) => [input.asset.name, asset.name]));
  for (const asset of await lake.assets()) {
    const ids = (await keptEntries(lake.trunk.log(asset))).flatMap(({ inputs }) => Object.keys(inputs));
    for (const input of new Set(ids.map((id) => parseStepId(id).asset))) links.push([input, asset]);
    const { renamedTo } = await lake.head(asset);
    if (renamedTo !== null) links.push([asset, renamedTo], [renamedTo, asset]);
  }
  const reached = new Set([source]);
  for (const name of reached) for (const [from, to] of links) if (from === name && to) reached.add(to);
  return reached;
}

/** The tables among these that the pipeline no longer has. Nothing can rebuild them, so an erasure deletes them whole. */
export async function abandonedTables({ lake, pipeline }: Workspace, affected: Iterable<string>): Promise<string[]> {
  const known = new Set(pipeline.assets.flatMap(({ name, was }) => [name, was]));
  const tables: string[] = [];
  for (const name of affected)
    if (!known.has(name) && kindOfManifests(await keptEntries(lake.trunk.log(name))) === 'table') tables.push(name);
  return tables;
}
