import { writeFileSync } from 'node:fs';
import { checkReport } from '@starloom/catalog/views';
import { sparkify } from '@starloom/sparkify';
import { check, defineConfig, int, sql, table } from 'starloom';
import { expect, test } from 'vitest';
import { lakeRows } from '../support/reference.ts';
import { watchPublished } from './support/file-marks.ts';
import { play } from './support/raw-input.ts';
import { expectRightLake, monthOf, startSuite, stepsOfDay } from './support/suite.ts';

const { newQuarter, builtQuarter } = await startSuite();

test('a failed check leaves the last good data, and records the count and a few offending rows', async () => {
  const checks = [check.rows('no play is from Nowhere', sql`location <> 'Nowhere'`)];
  const assets = sparkify().assets.map((asset) => (asset.name === 'songplays' ? { ...asset, checks } : asset));
  const project = await builtQuarter(defineConfig({ assets }));
  const rewritten = watchPublished(project.lake);
  const plays = (location) => Array.from({ length: 30 }, (_, n) => play(`2018-11-20T10:${10 + n}`, 1, 1, { location }));
  project.raw.writeDay('2018-11-20', ...plays('Nowhere'));

  const run = await project.run();
  expect(run).toMatchObject({ status: 'failed', failed: ['songplays 2018-11'], error: { type: 'data' } });
  expect(run.step('songplays 2018-11')?.attempts).toBe(1);
  expect(rewritten()).toEqual(['time/year=2018/month=11', 'user_months/year=2018/month=11']);
  const [finding] = (await checkReport(project.catalog, 'songplays')).findings;
  expect(finding).toMatchObject({ name: 'no play is from Nowhere', partition: '2018-11', offendingRows: 30 });
  expect(new Set(finding.sample.map((row) => row.location))).toEqual(new Set(['Nowhere']));
  expect(finding.sample.length).toBeLessThanOrEqual(10);
  expect(await project.unfresh()).toEqual({ 'songplays 2018-11': expect.stringMatching(/^failed: .*30 rows/) });

  // What mends it is upstream of the step that failed.
  project.raw.writeDay('2018-11-20', ...plays('Somewhere'));
  expect((await project.retry(run.id)).built).toEqual(['events 2018-11-20', 'songplays 2018-11']);
  await expectRightLake(project);
});

test('a day fails when its rejects pass both 10 records and 1%, or when a file yields no record', async () => {
  const { raw, run, retry, redefine, catalog } = await newQuarter();
  const mixed = (day, good, bad) =>
    raw.writeDay(
      day,
      ...Array.from({ length: good }, (_, item) => play(`${day}T10:00`, 1, 1, { itemInSession: item })),
      ...Array(bad).fill('{"ts": 15'),
    );
  mixed('2018-11-01', 5, 10);
  mixed('2018-11-02', 1089, 11);
  mixed('2018-11-03', 1088, 11);
  mixed('2018-11-04', 0, 1);
  mixed('2018-11-05', 0, 0);
  mixed('2018-11-06', 5, 0);
  raw.writeDay('2018-11-06-second', 'not JSON');

  const first = await run({ assets: ['events'] });
  expect(first.failed).toEqual(['events 2018-11-03', 'events 2018-11-04', 'events 2018-11-06']);
  expect(first.step('events 2018-11-02')?.ingest).toMatchObject({ records: 1100, written: 1089, rejected: 11 });
  expect(first.step('events 2018-11-06')?.error?.message).toContain('2018-11-06-second-events.json');
  const warned = (await catalog.logs.warnings(first.id, 100)).map(({ partition }) => partition);
  expect(warned).toEqual(expect.arrayContaining(['2018-11-01', '2018-11-02']));

  await redefine({ ...sparkify(), options: { max_reject_percent: 2 } });
  expect(await retry(first.id)).toMatchObject({
    built: ['events 2018-11-03'],
    failed: ['events 2018-11-04', 'events 2018-11-06'],
  });
});

test('a bad song file is one reject', async () => {
  const project = await newQuarter();
  writeFileSync(project.raw.songFile(4), 'not JSON\n'.repeat(50));
  const { status, step } = await project.run();
  expect([status, step('raw_songs')?.ingest]).toMatchObject(['succeeded', { records: 4, written: 3, rejected: 1 }]);
  await expectRightLake(project);
});

test('a bad day blocks its own month and those it last held, and keeps their last good rows', async () => {
  const project = await builtQuarter();
  const { raw, run, retry, lake } = project;
  raw.appendToDay('2018-11-12', play('2018-10-31T23:00', 3, 1));
  await run();
  const rewritten = watchPublished(lake);
  const restore = raw.spoilDay('2018-11-12');
  raw.writeDay('2018-11-20', play('2018-11-20T10:00', 1, 1));
  raw.writeDay('2018-12-20', play('2018-12-20T10:00', 5, 1));

  const failure = await run();
  expect(failure).toMatchObject({
    failed: ['events 2018-11-12'],
    blocked: [...monthOf('songplays', 10, 11), ...monthOf('time', 10, 11)],
    built: ['events 2018-11-20', 'user_months 2018-11', ...stepsOfDay('2018-12-20')].sort(),
  });
  expect(rewritten()).toEqual([
    'songplays/year=2018/month=12',
    'time/year=2018/month=12',
    'user_months/year=2018/month=11',
    'user_months/year=2018/month=12',
    'users',
  ]);
  // User 3 is known only from the bad day.
  expect((await lakeRows(lake, 'users', ['user_id'])).flat().sort()).toEqual([1, 2, 3, 5]);

  const tooSoon = await retry(failure.id);
  expect(tooSoon).toMatchObject({ retryOf: failure.id, built: [], failed: failure.failed, blocked: failure.blocked });
  restore();
  expect(await retry(tooSoon.id)).toMatchObject({
    status: 'succeeded',
    built: ['events 2018-11-12', 'songplays 2018-11', 'time 2018-11'],
  });
  await expectRightLake(project);
});

test("a retry covers the failures of every asset, on today's files, and a new day that `users` would lack", async () => {
  const project = await builtQuarter();
  const { raw, run, retry } = project;
  raw.spoilDay('2018-11-12');
  for (let n = 20; n < 40; n++) writeFileSync(raw.songFile(n), 'not JSON');
  const failure = await run();
  expect(failure.failed).toEqual(['events 2018-11-12', 'raw_songs']);

  for (let n = 20; n < 40; n++) raw.writeSong(n);
  raw.writeDay('2018-11-12', play('2018-11-12T12:00', 6, 20), play('2018-09-30T12:00', 7, 21));
  raw.writeDay('2019-01-05', play('2019-01-05T12:00', 1, 1));
  const mended = await retry(failure.id);
  expect(mended).toMatchObject({ status: 'succeeded', retryOf: failure.id });
  expect(mended.built).toEqual(expect.arrayContaining([...failure.failed, 'songplays 2018-09', 'songs', 'users']));
  expect(mended.built).toEqual(expect.arrayContaining(stepsOfDay('2019-01-05')));
  expect((await run()).built).toEqual([]);
  await expectRightLake(project);
});

test('a bad day that is deleted rather than mended stops blocking', async () => {
  const project = await builtQuarter();
  const { raw, run, retry, unfresh } = project;
  raw.writeDay('2018-11-20', 'not JSON');
  raw.writeDay('2018-11-21', play('2018-11-21T10:00', 1, 1));
  const failure = await run();
  raw.archive(raw.dayFile('2018-11-20'));
  expect(await retry(failure.id)).toMatchObject({ status: 'succeeded', built: ['songplays 2018-11', 'time 2018-11'] });
  expect(await unfresh()).toEqual({});
  await expectRightLake(project);
});

test('a passing fault is tried again, and a lasting one only so often', async () => {
  const flaky = (name, faults) =>
    table({
      name,
      retries: 1,
      columns: { n: int() },
      build() {
        if (faults-- > 0) throw new Error('connection reset');
        return [{ n: 1 }];
      },
    });
  const { built, failed, step } = await (
    await newQuarter(defineConfig({ assets: [flaky('once', 1), flaky('always', 9)] }))
  ).run();
  expect({ built, failed }).toEqual({ built: ['once'], failed: ['always'] });
  expect([step('once'), step('always')]).toMatchObject([
    { attempts: 2 },
    { attempts: 2, error: { message: expect.stringMatching(/^connection reset/) } },
  ]);
});
