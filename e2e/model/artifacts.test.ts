import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { vacuum } from '@starloom/engine';
import { openDirect } from '@starloom/engine/test-support/direct';
import { artifact, daily, date, int, source, sql, table, text } from 'starloom';
import { expect, test } from 'vitest';
import { filesBelow } from '../support/reference.ts';

const raw = source({
  name: 'raw',
  path: 'in',
  partitions: daily('day'),
  columns: { day: date(), file: text(), cents: int() },
});
const reportOf = (more = {}) =>
  artifact({
    name: 'report',
    from: { raw },
    async build({ raw }, { db, directory }) {
      for (const { file, cents } of await db.all(sql`from ${raw}`)) {
        mkdirSync(dirname(join(directory, file)), { recursive: true });
        writeFileSync(join(directory, file), `cents\n${cents}\n`);
      }
    },
    ...more,
  });
const day = (date: string, ...rows: string[]) => ({
  [`in/${date}.csv`]: `day,file,cents\n${rows.map((row) => `${date},${row}\n`).join('')}`,
});
const contents = (folder: string) =>
  Object.fromEntries(
    filesBelow(folder).map((path) => [relative(folder, path), readFileSync(path, 'utf8').slice(6, -1)]),
  );

test("an artifact's folder follows its files, through a restore, damage and expiry", async () => {
  const project = await openDirect(
    { assets: [reportOf()], hive: false },
    day('2025-03-01', 'a.csv,1', '_site/b.csv,2'),
  );
  const folder = join(project.lake, 'report');
  const { runId } = await project.run();
  expect(contents(folder)).toEqual({ 'a.csv': '1', '_site/b.csv': '2' });
  project.write(day('2025-03-01', 'c.csv,30'));
  await project.run();
  expect(contents(folder)).toEqual({ 'c.csv': '30' });

  await project.run({ assets: ['report'], restoreTo: runId });
  await vacuum(project.workspace, { keepDays: 0 });
  rmSync(join(folder, 'a.csv'));
  await project.run();
  expect(contents(folder)).toEqual({ 'a.csv': '1', '_site/b.csv': '2' });
  expect((await project.run()).steps).toEqual([]);
  expect(filesBelow(join(project.lake, '_starloom/tables/report/data'))).toHaveLength(3);
});

test('a reader is given the partitions that it reads, and is rebuilt only if their bytes change', async () => {
  const report = reportOf({ partitions: daily('day') });
  const each = table({
    name: 'each',
    from: { report },
    partitions: daily('day'),
    columns: { day: date(), cents: int() },
    sql: ({ report }, { partition }) =>
      sql`select ${partition.key} as day, cents from read_csv(${`${report.directory}/a.csv`})`,
  });
  const paths = table({
    name: 'paths',
    from: { report },
    columns: { path: text() },
    build: ({ report }) => Object.keys(contents(report.directory)).map((path) => ({ path })),
  });
  const project = await openDirect([each, paths], { ...day('2025-03-01', 'a.csv,1'), ...day('2025-03-02', 'a.csv,2') });
  await project.run();
  expect(await project.sql('select cents from each order by day')).toEqual([[1], [2]]);
  expect((await project.sql('from paths order by all')).flat()).toEqual([
    'day=2025-03-01/a.csv',
    'day=2025-03-02/a.csv',
  ]);
  project.write(day('2025-03-01', 'a.csv,1', 'a.csv,1'));
  expect((await project.run()).built).toEqual(['raw 2025-03-01', 'report 2025-03-01']);
});

test('a failed build leaves the last files, and a rename takes them along', async () => {
  const project = await openDirect([reportOf()], day('2025-03-01', 'a.csv,1'));
  await project.run();
  project.define([reportOf({ build: () => Promise.reject(new Error('No ink.')) })]);
  expect((await project.tryRun()).errors.report).toContain('No ink.');
  project.define([reportOf({ name: 'summary', was: 'report' })]);
  expect((await project.run()).built).toEqual([]);
  expect([contents(join(project.lake, 'report')), contents(join(project.lake, 'summary'))]).toEqual([
    {},
    { 'a.csv': '1' },
  ]);
});
