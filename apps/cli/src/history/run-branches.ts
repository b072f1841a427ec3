import { firstAndMore, StarloomError } from '@starloom/core';
import { type Branch, deleteBranch, findBranch, listBranches } from '@starloom/lake';
import type { CommonFlags } from '../flags.ts';
import { alignColumns, formatMoment } from '../output/columns.ts';
import { plain, print, printJson } from '../output/terminal.ts';
import { withWorkspace } from './with-workspace.ts';

async function describe({ lake, record }: Branch) {
  if (record === null) return [];
  const assets: string[] = [];
  for (const asset of (await lake.ownAssets()).sort())
    if ((await lake.overlay(asset).head()).entries.length > 0) assets.push(asset);
  return [{ name: lake.branch, ranAt: record.ranAt, runId: record.runId, assets }];
}

export function showBranches(flags: CommonFlags): Promise<void> {
  return withWorkspace(flags, async ({ lake }) => {
    const branches = (await Promise.all((await listBranches(lake)).map(describe))).flat();
    if (flags.json) return printJson({ branches });
    if (branches.length === 0) return print('The lake has no branches. `starloom run --branch NAME` builds one.');
    const rows = branches.map(({ name, ranAt, runId, assets }) => [
      name,
      formatMoment(ranAt),
      plain(runId),
      assets[0] === undefined ? 'nothing' : plain(firstAndMore(assets[0], assets.length)),
    ]);
    print(alignColumns(['Branch', 'Last run (UTC)', 'Run', 'Built'], rows).join('\n'));
  });
}

export function removeBranch(flags: CommonFlags, name: string | undefined): Promise<void> {
  if (name === undefined)
    throw new StarloomError('usage', 'Name the branch to delete. `starloom branches` lists them.');
  return withWorkspace(flags, async ({ lake, catalog }) => {
    const branch = await findBranch(lake, name);
    const active = (await catalog.runs.active()).find(({ selection }) => selection.branch === name);
    if (active)
      throw new StarloomError('usage', `The run ${active.id} is building ${name}. Wait for it, or cancel it first.`);
    await deleteBranch(branch.lake);
    if (flags.json) printJson({ deleted: name });
    else print(`Deleted the branch ${name}.`);
  });
}
