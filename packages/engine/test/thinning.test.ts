import { existsSync, readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describeAssets } from '@starloom/core';
import { lakeAsOf, listVersions, resolveMoment, vacuum } from '@starloom/engine';
import { versionsAsOf } from '@starloom/engine/history';
import { runQuery, scopeWithVersions } from '@starloom/query';
import { int, source, sql, table } from 'starloom';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openDirect } from './support/direct.ts';
import { ONLY_ATTEMPT } from './support/step-loop.ts';

const DAY_MS = 86_400_000;
const columns = { n: int() };
const counts = source({ name: 'counts', path: 'counts', columns });
const copy = table({ name: 'copy', from: { counts }, columns, sql: ({ counts }) => sql`select n from ${counts}` });

/** A table whose row holds the number of the run that built it. */
async function openCounter() {
  const project = await openDirect([copy], { 'counts/n.csv': 'n\n0\n' });
  const { workspace, lake } = project;
  const log = workspace.lake.trunk.log('copy');
  const [runs, files] = [[], []];
  const clock = vi.spyOn(Date, 'now');
  onTestFinished(() => clock.mockRestore());
  const midnight = Math.floor(Date.now() / DAY_MS) * DAY_MS - DAY_MS;
  let timeMs = midnight - DAY_MS / 2;
  clock.mockImplementation(() => timeMs++);

  async function build(): Promise<void> {
    project.write({ 'counts/n.csv': `n\n${runs.length}\n` });
    runs.push((await project.run()).runId);
    files.push(join(lake, (await workspace.lake.manifests('copy'))[0].data.key));
  }

  /** Quicker than builds: each of these runs only replaces the table's file with a copy. */
  async function rewrite(times: number): Promise<void> {
    for (let n = 0; n < times; n++) {
      const [manifest] = await workspace.lake.manifests('copy');
      const data = { ...manifest.data, key: `${workspace.lake.dataFolder('copy')}${Date.now()}-a.parquet` };
      await workspace.lake.store.copyFile(manifest.data, data.key, new Map(), new AbortController().signal);
      await log.commit({ runId: `run-${Date.now()}`, operation: 'build', put: [{ ...manifest, data }], basedOn: null });
    }
  }

  return {
    ...project,
    runs,
    build,
    rewrite,
    midnight: new Date(midnight).toISOString().slice(0, 10),
    passMidnight: () => {
      timeMs = midnight + 1000;
    },
    /** Makes a replaced file large, without taking space. */
    inflate: (run: number, megabytes: number) => truncateSync(files[run], megabytes * 1e6),
    stored: () => files.flatMap((file, run) => (existsSync(file) ? [run] : [])),
    asOf: async (when: string) => lakeAsOf(workspace.lake, ['copy'], await resolveMoment(workspace, when)),
  };
}

/** Runs 0 to 2 are of one day, and 3 to 7 of the next. The files of 0 and 6 are large. */
async function openLargeCounter(afterRun = async (_project, _run: number) => {}) {
  const project = await openCounter();
  for (let run = 0; run < 8; run++) {
    if (run === 3) project.passMidnight();
    await project.build();
    await afterRun(project, run);
  }
  project.inflate(0, 150);
  project.inflate(6, 100);
  return project;
}

test("a run thins a large asset's older versions, but for each day's last and a branch's", async () => {
  const project = await openLargeCounter(async ({ onBranch, define }, run) => {
    if (run !== 4) return;
    define([copy, table({ name: 'trial', from: { copy }, columns, sql: ({ copy }) => sql`from ${copy}` })]);
    await onBranch('trial');
    define([copy]);
  });
  const { workspace, runs, build, rewrite, stored, asOf, midnight } = project;
  await rewrite(11);
  await build();
  expect(stored()).toHaveLength(9);

  await rewrite(10);
  await build();
  // The newest 100 MB reach back further than 20 runs do.
  expect(stored()).toEqual([2, 4, 6, 7, 8, 9]);
  const thinned = (await listVersions(workspace.lake, 'copy')).filter((entry) => entry.thinned);
  expect(thinned.map(({ runId }) => runs.indexOf(runId))).toEqual([5, 3, 1, 0]);
  await expect(asOf(runs[3])).rejects.toThrow(/copy as of .* was thinned out.*nearest .* are of .*Z and .*Z/);
  await expect(project.tryRun({ assets: ['copy'], restoreTo: runs[1] })).rejects.toThrow(/thinned out/);

  // The source is small, and so has every version.
  const moment = await resolveMoment(workspace, runs[3]);
  const scope = await scopeWithVersions(
    { lake: workspace.lake, assets: describeAssets(workspace.pipeline), withSources: true },
    (names) => versionsAsOf(workspace.lake, names, moment),
  );
  await expect(runQuery(scope, 'from copy')).rejects.toThrow(/thinned out/);
  const rows = [];
  for await (const batch of (await runQuery(scope, 'select n from counts')).batches) rows.push(...batch);
  expect(rows).toEqual([['3']]);

  await project.run({ assets: ['counts+'], restoreTo: midnight });
  expect(await project.sql('from copy')).toEqual([[2]]);
  // Of the three ranges, only the one after the branch's version has yet to expire.
  await vacuum(workspace, { keepDays: 0 });
  expect(readdirSync(join(project.lake, '_starloom/tables/copy/_log/thinned'))).toHaveLength(1);
});

test('nothing is thinned that a run in progress, a restore or the Delta log may need, or with no limit of days', async () => {
  let reading: string;
  const open = (project, id: string, selection) =>
    project.runner.openRun(
      { selection, workflowId: id, executionId: id, taskQueue: id, trigger: 'cli', schedule: null },
      ONLY_ATTEMPT,
    );
  const project = await openLargeCounter(async (project, run) => {
    if (run === 4) reading = (await open(project, 'reading', {})).runId;
  });
  const { workspace, runs, rewrite, stored } = project;
  const close = (runId: string) => workspace.catalog.runs.close(runId, 'cancelled', null);
  await rewrite(20);
  await vacuum(workspace, { keepDays: Infinity });
  const restore = await open(project, 'restoring', { assets: ['copy'], restoreTo: runs[1] });
  await vacuum(workspace, { keepDays: 7 });
  expect(stored()).toHaveLength(8);

  await close(restore.runId);
  await vacuum(workspace, { keepDays: 7 });
  expect(stored()).toEqual([2, 4, 5, 6, 7]);

  // The Delta log is still at the last build.
  await close(reading);
  const folder = join(project.lake, '_starloom/tables/copy/data');
  await rewrite(10);
  for (const name of readdirSync(folder).sort().slice(-6, -1)) truncateSync(join(folder, name), 100e6);
  await vacuum(workspace, { keepDays: 7 });
  expect(stored()).toEqual([2, 7]);
});
