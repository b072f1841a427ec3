import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeSample } from '@starloom/sparkify/sample';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { type CommandResult, starloom, starloomRun, startStarloom, temporaryFolder } from './support/cli.ts';
import { processesUsing } from './support/processes.ts';
import { realData } from './support/real-data.ts';
import { lakeDifferences, lakeRows } from './support/reference.ts';

function modificationTimes(folder) {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => [
    name,
    statSync(join(folder, name)).mtimeMs,
  ]);
}

describe('a first run, in two phases, far from UTC, with a space and a quote in its paths', () => {
  const cwd = temporaryFolder(afterAll);
  const [input, lake] = [join(cwd, "o'raw data"), join(cwd, 'the "lake\'s [1]')];
  const places = ['--input', input, '--output', lake];
  const settings = { cwd, env: { TZ: 'Asia/Kolkata', LC_ALL: 'th_TH.UTF-8' } };
  let songPhase: CommandResult;
  let logPhase: Awaited<ReturnType<typeof starloomRun>>;

  beforeAll(async () => {
    await writeSample(input, { songs: 40, events: 1500, days: 4, start: '2018-10-30' });
    appendFileSync(join(input, 'log_data/2018/11/2018-11-01-events.json'), '{"ts": 15410\n');
    songPhase = await starloom(['run', 'songs', 'artists', ...places], settings);
    logPhase = await starloomRun(['run', 'users', 'time', 'songplays', ...places], settings);
  });

  test('builds the songs alone, then says what it read and where the tables are', () => {
    expect(songPhase.code).toBe(0);
    expect(songPhase.stderr).toContain('songs: succeeded, 41 rows');
    expect(songPhase.stdout).toMatch(/raw_songs +1 +40 +[\d.]+ +40 files read, 40 records/);
    expect(songPhase.stdout).toContain(`The tables are in ${lake}`);
    expect(songPhase.stdout).not.toContain('events');
  });

  test('builds the rest, to the right rows, and leaves no process behind', async () => {
    expect(logPhase.built.filter((step) => !step.startsWith('events'))).toEqual(
      [
        'song_keys',
        'songplays 2018-10',
        'songplays 2018-11',
        'time 2018-10',
        'time 2018-11',
        'user_months 2018-10',
        'user_months 2018-11',
        'users',
      ].map((id) => `${id} succeeded`),
    );
    expect(await lakeDifferences(input, lake)).toEqual([]);
    expect(processesUsing(cwd)).toEqual([]);
  });

  test('sets aside a broken record with its file and line, and reports the match rate', () => {
    const step = (asset, partition) =>
      logPhase.run.steps.find((one) => one.asset === asset && one.partition === partition);
    expect(step('events', '2018-11-01').ingest).toMatchObject({
      rejected: 1,
      fields: expect.arrayContaining(['userId']),
    });
    expect(logPhase.stderr).toMatch(/Warning: .*2018-11-01-events\.json.* line \d+/);
    expect(step('songplays', '2018-11').metrics.match_rate).toBeGreaterThan(0.5);
  });

  test("names each activity in Temporal's history", async () => {
    const shown = await starloom(
      ['temporal', 'workflow', 'show', '--workflow-id', logPhase.run.runId, '--output', 'json'],
      settings,
    );
    const names = JSON.parse(shown.stdout).events.map(
      (event) => event.activityTaskScheduledEventAttributes?.activityId,
    );
    expect(names).toEqual(expect.arrayContaining(['events 2018-10-30', 'users', 'songplays 2018-11']));
  });

  test('builds nothing and touches no file the second time', async () => {
    const before = modificationTimes(lake);
    const again = await starloomRun(['run', ...places], settings);
    expect([again.code, again.run.steps]).toEqual([0, []]);
    expect(modificationTimes(lake)).toEqual(before);
  });

  test('shows in `status` and `runs`, which remember the paths', async () => {
    expect((await starloom(['status'], settings)).stdout).toMatch(/songplays +2018-10\.\.2018-11 \(2\) +fresh/);
    expect((await starloom(['runs'], settings)).stdout).toMatch(new RegExp(`${logPhase.run.runId} +succeeded +cli`));
  });

  test('plans and builds only songplays for another way to match', async () => {
    const args = ['run', ...places, '--set', 'match=duration'];
    const plan = await starloom([...args, '--dry-run'], settings);
    expect(plan.stdout).toMatch(/songplays .* stale +build +option match changed from title,artist to duration/);
    expect((await starloomRun(args, settings)).built).toEqual([
      'songplays 2018-10 succeeded',
      'songplays 2018-11 succeeded',
    ]);
    expect(await lakeDifferences(input, lake, { match: ['duration'] })).toEqual([]);
  });
});

test.each([
  ['a missing input', ['--input', 'nowhere'], /nowhere does not exist/],
  ['an empty input', ['--input', 'empty'], /empty has no data files/],
  ['an unknown asset', ['song', '--input', 'raw'], /no asset "song".*songs/],
  ['an unknown flag', ['--inptu', 'raw'], /unknown option '--inptu'/],
  ['an unknown option', ['--input', 'raw', '--set', 'match=genre'], /match cannot be "genre"/],
  ['an output under a file', ['--input', 'raw', '--output', 'raw/a.json/lake'], /raw\/a\.json/],
])('%s gets one message, exits 2 and changes nothing', async (_, args, message) => {
  const cwd = temporaryFolder(onTestFinished);
  for (const folder of ['empty', 'raw']) mkdirSync(join(cwd, folder));
  writeFileSync(join(cwd, 'raw/a.json'), '{}');
  const { code, stdout, stderr } = await starloom(['run', ...args], { cwd });
  expect([code, stdout, stderr]).toEqual([2, '', expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(readdirSync(cwd).sort()).toEqual(['empty', 'raw']);
});

test('with no input it builds a sample, and Ctrl-C midway leaves no process behind', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const { child, output, done } = startStarloom(['run'], { cwd });
  await vi.waitFor(() => expect(output.stderr).toContain('succeeded'), { timeout: 120_000, interval: 20 });
  child.kill('SIGINT');
  const { code, stdout } = await done;
  expect([code, stdout]).toEqual([130, expect.stringMatching(/Run \S+ cancelled/)]);
  expect(existsSync(join(cwd, 'sample-lake/_starloom'))).toBe(true);
  expect(processesUsing(cwd)).toEqual([]);
});

const REAL_SET = realData('sparkify-full.tar.gz');

test.runIf(REAL_SET)('the full real set gives the published answers', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const [input, lake] = [join(cwd, 'raw'), join(cwd, 'lake')];
  mkdirSync(input);
  execFileSync('tar', ['xzf', REAL_SET, '-C', input]);
  const { run } = await starloomRun(['run', '--input', input], { cwd });
  const rows = Object.fromEntries(run.steps.map((step) => [step.asset, step.rows]));
  expect(rows).toMatchObject({ songplays: 6820, time: 6813, users: 97, songs: 14_897, artists: 9554 });
  expect(await lakeDifferences(input, lake)).toEqual([]);

  for (const [match, matched] of [
    ['title,artist,duration', 327],
    ['duration', 5033],
  ]) {
    await starloomRun(['run', 'songplays', '--input', input, '--set', `match=${match}`], { cwd });
    const songs = await lakeRows(lake, 'songplays', ['song_id']);
    expect(songs.filter((row) => !String(row).includes('UNKNOWN')).length).toBe(matched);
  }
});
