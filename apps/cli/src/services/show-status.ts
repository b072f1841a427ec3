import { brokenRuns, describeBrokenRun } from '@starloom/catalog/views';
import {
  type Asset,
  describeEmptiness,
  describeLateness,
  formatCount,
  groupBy,
  groupWarnings,
  messageOf,
  type PartitionStatus,
  type ProblemKind,
  plural,
  problemsOf,
  resolveScope,
  stepId,
} from '@starloom/core';
import { abandonedAssets, assetStates, checkRun, heldExportWarning, Listing } from '@starloom/engine';
import { findBranch } from '@starloom/lake';
import { makePlan } from '@starloom/planner';
import type { CommonFlags } from '../flags.ts';
import { withCatalog } from '../home.ts';
import { alignColumns } from '../output/columns.ts';
import { gistOf, inStretches, reasonOf } from '../output/partition-lines.ts';
import { describeWarning, warningLines } from '../output/run-summary.ts';
import { color, inStateColor, plain, print, printJson, warn } from '../output/terminal.ts';
import { resolveSettings } from '../settings.ts';
import { openWorkspace } from './workspace.ts';

/** A problem of a whole asset, which the states of its partitions do not show. */
interface AssetProblem {
  readonly asset: string;
  readonly kind: ProblemKind;
  readonly message: string;
}

function assetProblems(
  asset: Asset,
  statuses: readonly PartitionStatus[],
  dataAsOf: number | null,
  isEmpty: boolean,
): AssetProblem[] {
  const partitions = { fresh: 0, stale: 0, missing: 0, failed: 0, blocked: 0 };
  for (const { state } of statuses) partitions[state]++;
  const hasWarning = statuses.some(({ warnings }) => warnings);
  const messages: Partial<Record<ProblemKind, string>> = {
    late: describeLateness(asset, { dataAsOf }),
    empty: describeEmptiness({ name: asset.name, location: asset.kind === 'source' ? asset.path : null }),
  };
  return problemsOf(asset, { partitions, dataAsOf, isEmpty, hasWarning }, Date.now()).flatMap((kind) => {
    const message = messages[kind];
    return message ? [{ asset: asset.name, kind, message }] : [];
  });
}

function statusRows(
  statuses: readonly PartitionStatus[],
  problems: readonly AssetProblem[],
  each: boolean,
): string[][] {
  const byAsset = groupBy(problems, ({ asset }) => asset);
  const sameness = (status: PartitionStatus) => (each ? stepId(status) : `${status.state} ${gistOf(status.reason)}`);
  return inStretches(statuses, sameness).map((stretch) => {
    const counts = stretch.items.flatMap(({ rows }) => rows ?? []);
    const rows = counts.length > 0 ? formatCount(counts.reduce((sum, count) => sum + count, 0)) : '';
    return [
      stretch.first.asset,
      plain(stretch.partitions),
      [
        inStateColor(stretch.first.state),
        ...(byAsset.get(stretch.first.asset) ?? []).map(({ kind }) => color.yellow(kind)),
      ].join(', '),
      rows,
      plain(reasonOf(stretch)),
    ];
  });
}

/** Prints each partition's state against the input and the lake as they are now. */
export async function showStatus(flags: CommonFlags, assets: string[], branch?: string): Promise<void> {
  const settings = await resolveSettings(flags, 'fallback');
  const scope = resolveScope(settings.pipeline, { assets, branch });
  return withCatalog(settings, async (catalog) => {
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
    const byAsset = groupBy([...plan.statuses.values()], ({ asset }) => asset);
    const { current, isEmpty } = assetStates(scope.assets, facts);
    const wasEmpty = await catalog.problems.emptySources();
    const selected = scope.assets.filter((asset) => scope.selected.has(asset));
    const problems = selected.flatMap((asset) => {
      const { name } = asset;
      return assetProblems(
        asset,
        byAsset.get(name) ?? [],
        current.get(name)?.dataAsOf ?? null,
        isEmpty.get(name) ?? wasEmpty.includes(name),
      );
    });
    const late = new Set(problems.flatMap(({ asset, kind }) => (kind === 'late' ? [asset] : [])));
    const partitions = selected
      .flatMap(({ name }) => byAsset.get(name) ?? [])
      .map((status) => ({ ...status, late: late.has(status.asset) }));
    const runs =
      assets.length > 0 || branch ? [] : await brokenRuns(catalog, (await catalog.deployment.current())?.assets ?? []);
    const abandoned = assets.length > 0 || branch ? [] : await abandonedAssets(workspace);
    const warnings = [
      ...runs.map(({ run }) => describeBrokenRun(run)),
      ...problems.map(({ message }) => message),
      ...plan.warnings,
    ];
    if (flags.json)
      return printJson({ input: settings.input, output: settings.output, partitions, abandoned, warnings });

    print(
      alignColumns(
        ['Asset', 'Partitions', 'State', '>Rows', 'Reason'],
        statusRows(partitions, problems, assets.length > 0),
      ).join('\n'),
    );
    const lines = warningLines(
      [...warnings, ...groupWarnings(partitions).map(describeWarning)],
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
