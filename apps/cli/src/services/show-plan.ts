import { deployedWorkers } from '@starloom/client/workers';
import {
  describeLateness,
  formatCount,
  groupWarnings,
  isLate,
  messageOf,
  type PartitionStatus,
  plural,
  resolveScope,
  type Selection,
  stepId,
} from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { abandonedAssets, bindPipeline, checkRun, heldExportWarning, Listing, planNow } from '@starloom/engine';
import { findBranch } from '@starloom/lake';
import { currentState, makePlan, previewOf } from '@starloom/planner';
import type { CommonFlags } from '../flags.ts';
import { homeOf, openCatalogToRead } from '../home.ts';
import { alignColumns } from '../output/columns.ts';
import { gistOf, inStretches, reasonOf } from '../output/partition-lines.ts';
import { describeWarning, warningLines } from '../output/run-summary.ts';
import { color, inStateColor, plain, print, printJson, warn } from '../output/terminal.ts';
import { resolveSettings } from '../settings.ts';
import { withCleanUp } from './clean-up.ts';
import { openWorkspace } from './workspace.ts';

/** Prints what a run would do, and why. It needs no Temporal, since it builds nothing. */
export function showPlan(flags: CommonFlags, selection: Selection): Promise<void> {
  return withCleanUp(async (defer) => {
    const catalog = await openCatalogToRead(homeOf(flags));
    defer(() => catalog.close());
    const hasWorkers = (await deployedWorkers(catalog)).length > 0;
    const memory = selection.branch !== undefined ? 'fallback' : hasWorkers ? 'prefer' : 'ignore';
    const workspace = await openWorkspace(await resolveSettings(flags, memory), catalog, selection.branch);
    const engine = await openEngine();
    defer(() => engine.close());
    await bindPipeline(await engine.connect(), workspace.pipeline);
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

function statusRows(statuses: readonly (PartitionStatus & { readonly late: boolean })[], each: boolean): string[][] {
  const sameness = (status: PartitionStatus) => (each ? stepId(status) : `${status.state} ${gistOf(status.reason)}`);
  return inStretches(statuses, sameness).map((stretch) => {
    const counts = stretch.items.flatMap(({ rows }) => rows ?? []);
    const rows = counts.length > 0 ? formatCount(counts.reduce((sum, count) => sum + count, 0)) : '';
    return [
      stretch.first.asset,
      plain(stretch.partitions),
      inStateColor(stretch.first.state) + (stretch.first.late ? `, ${color.yellow('late')}` : ''),
      rows,
      plain(reasonOf(stretch)),
    ];
  });
}

/** Prints each partition's state against the input and the lake as they are now. */
export function showStatus(flags: CommonFlags, assets: string[], branch?: string): Promise<void> {
  return withCleanUp(async (defer) => {
    const settings = await resolveSettings(flags, 'fallback');
    const scope = resolveScope(settings.pipeline, { assets, branch });
    const catalog = await openCatalogToRead(settings);
    defer(() => catalog.close());
    const workspace = await openWorkspace(settings, catalog, branch);
    if (branch !== undefined) await findBranch(workspace.lake, branch);
    const listing = new Listing(workspace);
    await checkRun(workspace, listing, scope).catch((error) => warn(messageOf(error)));
    const facts = await listing.facts(scope.assets);
    for (const { name, kind } of scope.selected) {
      if (kind === 'table' && branch === undefined)
        heldExportWarning(name, facts.manifests.get(name) ?? []).forEach(warn);
    }
    const plan = makePlan(settings.pipeline, scope, facts);
    const selected = new Set([...scope.selected].map(({ name }) => name));
    const lateSince = new Map(
      [...scope.selected].flatMap((asset) => {
        const standing = currentState(asset, facts.manifests.get(asset.name) ?? [], facts.nowMs);
        return isLate(asset, standing, facts.nowMs) ? [[asset.name, describeLateness(asset, standing)] as const] : [];
      }),
    );
    const partitions = [...plan.statuses.values()]
      .filter(({ asset }) => selected.has(asset))
      .map((status) => ({ ...status, late: lateSince.has(status.asset) }));
    const abandoned = assets.length > 0 || branch ? [] : await abandonedAssets(workspace);
    const { warnings } = plan;
    if (flags.json)
      return printJson({ input: settings.input, output: settings.output, partitions, abandoned, warnings });

    print(
      alignColumns(['Asset', 'Partitions', 'State', '>Rows', 'Reason'], statusRows(partitions, assets.length > 0)).join(
        '\n',
      ),
    );
    const lines = warningLines(
      [...lateSince.values(), ...warnings, ...groupWarnings(partitions).map(describeWarning)],
      'see --json',
      assets.length > 0,
    );
    if (lines.length > 0) print(['', ...lines].join('\n'));
    if (abandoned.length > 0) {
      const names = abandoned.map(({ asset, rows }) => `${plain(asset)} (${plural(rows, 'row')})`).join(', ');
      print(`\nIn the lake and not in the pipeline: ${names}. \`starloom drop NAME\` removes one.`);
    }
    print(
      color.dim(
        `\nInput ${plain(settings.input)}, output ${plain(settings.output)}${branch ? `, branch ${branch}` : ''}`,
      ),
    );
  });
}
