import { deployedWorkers } from '@starloom/client/workers';
import { plural, type Selection } from '@starloom/core';
import { withEngine } from '@starloom/duck';
import { bindPipeline, planNow } from '@starloom/engine';
import { previewOf } from '@starloom/planner';
import type { CommonFlags } from '../flags.ts';
import { homeOf, withCatalog } from '../home.ts';
import { alignColumns } from '../output/columns.ts';
import { gistOf, inStretches, reasonOf } from '../output/partition-lines.ts';
import { inStateColor, plain, print, printJson, warn } from '../output/terminal.ts';
import { resolveSettings } from '../settings.ts';
import { openWorkspace } from './workspace.ts';

/** Prints what a run would do, and why. It needs no Temporal, since it builds nothing. */
export function showPlan(flags: CommonFlags, selection: Selection): Promise<void> {
  return withCatalog(homeOf(flags), async (catalog) => {
    const hasWorkers = (await deployedWorkers(catalog)).length > 0;
    const memory = selection.branch !== undefined ? 'fallback' : hasWorkers ? 'prefer' : 'ignore';
    const workspace = await openWorkspace(await resolveSettings(flags, memory), catalog, selection.branch);
    await withEngine({}, (db) => bindPipeline(db, workspace.pipeline));
    const { plan, warnings } = await planNow(workspace, selection);
    const preview = previewOf(plan, warnings);
    for (const warning of warnings) warn(warning);
    if (flags.json) return printJson(preview);

    const rows = inStretches(preview.steps, ({ state, action, reason }) => `${state} ${action} ${gistOf(reason)}`).map(
      (stretch) => {
        const { asset, state, action } = stretch.first;
        return [asset, plain(stretch.partitions), inStateColor(state), action, plain(reasonOf(stretch))];
      },
    );
    if (rows.length > 0)
      print([...alignColumns(['Asset', 'Partitions', 'State', 'Action', 'Reason'], rows), ''].join('\n'));
    const reads = (preview.reads ?? []).map(({ asset, input, holds }) => [asset, input, plain(holds)]);
    if (reads.length > 0) print([...alignColumns(['Each partition of', 'Reads', ''], reads), ''].join('\n'));
    print(`${plural(preview.total, 'step')} planned; ${plural(preview.fresh, 'partition')} fresh. Nothing was built.`);
  });
}
