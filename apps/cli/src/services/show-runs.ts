import type { Catalog } from '@starloom/catalog';
import { listRuns } from '@starloom/catalog/views';
import { formatCount, messageOf, type RunRecord } from '@starloom/core';
import type { CommonFlags } from '../flags.ts';
import { homeOf, withCatalog } from '../home.ts';
import { alignColumns, formatMoment, formatSeconds } from '../output/columns.ts';
import { inStateColor, plain, print, printJson, warn } from '../output/terminal.ts';
import { withCleanUp } from './clean-up.ts';
import { useOrchestrator, usesOutsideTemporal } from './temporal.ts';

const MAX_NOTE_CHARACTERS = 40;

/** A run that the catalog has as active may have been terminated, or have died with its command. */
function reconcile(catalog: Catalog, home: string): Promise<void> {
  return withCleanUp(async (defer) => {
    const { orchestrator } = await useOrchestrator(home, { catalog, closesWorkerless: !usesOutsideTemporal() }, defer);
    await orchestrator.reconcile();
  });
}

function runRow(run: RunRecord): string[] {
  const { skipped: _, ...counts } = run.stepCounts;
  const { restoreTo, assets = [], branch } = run.selection;
  const note =
    (run.status === 'cancelled' && run.cancelledBy ? `cancelled by ${run.cancelledBy}` : run.error?.message) ??
    (run.retryOf
      ? [`retry of ${run.retryOf}`, run.builds?.join(' ')].filter(Boolean).join(': ')
      : [restoreTo && 'restore', ...assets, branch && `on the branch ${branch}`].filter(Boolean).join(' '));
  const line = plain(note).replaceAll('\n', ' ');
  return [
    plain(run.id),
    inStateColor(run.status),
    run.trigger,
    plain(run.launchedBy ?? run.schedule ?? ''),
    formatMoment(run.createdAt),
    formatSeconds((run.finishedAt ?? Date.now()) - run.createdAt),
    `${counts.succeeded}/${Object.values(counts).reduce((sum, count) => sum + count, 0)}`,
    formatCount(run.rowsWritten),
    line.length > MAX_NOTE_CHARACTERS ? `${line.slice(0, MAX_NOTE_CHARACTERS - 1)}…` : line,
  ];
}

export function showRuns(flags: CommonFlags, limit: number): Promise<void> {
  const home = homeOf(flags);
  return withCatalog(home, async (catalog) => {
    if ((await catalog.runs.active()).length > 0) {
      await reconcile(catalog, home.home).catch((error) => warn(messageOf(error)));
    }
    const runs = (await listRuns(catalog, { limit })).items;
    if (flags.json) {
      printJson(runs.map(({ id, executionId: _, taskQueue: __, ...run }) => ({ runId: id, ...run })));
    } else if (runs.length === 0) print('No runs yet. Start one with `starloom run`.');
    else
      print(
        alignColumns(
          ['Run', 'State', 'Trigger', 'By', 'Started (UTC)', '>Seconds', '>Steps', '>Rows', ''],
          runs.map(runRow),
        ).join('\n'),
      );
  });
}
