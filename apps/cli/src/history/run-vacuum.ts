import { formatCount, operationsOf, plural } from '@starloom/core';
import { checkOwner, vacuum } from '@starloom/engine';
import type { CommonFlags } from '../flags.ts';
import { alignColumns } from '../output/columns.ts';
import { plain, print, printJson, warn } from '../output/terminal.ts';
import { withWorkspace } from './with-workspace.ts';

export function runVacuum(flags: CommonFlags, asked: number | undefined): Promise<void> {
  return withWorkspace(flags, async (workspace) => {
    await checkOwner(workspace, {});
    const keepDays = asked ?? operationsOf(workspace.pipeline.config).keepVersionsDays;
    const { assets, branches } = await vacuum(workspace, { keepDays, thorough: true });
    const [active] = await workspace.catalog.runs.active();
    if (active) warn(`The run ${active.id} has not ended, so the versions that it may read were kept.`);
    if (flags.json) return printJson({ keepDays, assets, branches });

    const rows = assets.map(({ asset, branch, versions, files, bytes }) => [
      branch ? `${asset} on ${branch}` : asset,
      ...[versions, files, bytes].map(formatCount),
    ]);
    if (rows.length > 0) print([...alignColumns(['Asset', '>Versions', '>Files', '>Bytes'], rows), ''].join('\n'));
    if (branches.length > 0) print(`Deleted the branches that nobody has run lately: ${branches.join(', ')}.`);
    const files = assets.reduce((sum, asset) => sum + asset.files, 0);
    print(
      `Deleted ${plural(files, 'file')} from ${plain(workspace.lake.store.uri)}, keeping the versions of the last ${plural(keepDays, 'day')}.`,
    );
  });
}
