import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasS3, s3Env, startS3, startS3Proxy } from '@starloom/infra/testing';
import { openLake } from '@starloom/lake';
import { sparkify } from '@starloom/sparkify';
import { writeSample } from '@starloom/sparkify/sample';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { starloom, starloomRun, startStarloom, temporaryFolder } from './support/cli.ts';
import { realData } from './support/real-data.ts';
import { lakeRows } from './support/reference.ts';

// Nothing listens there, so a command that needed Temporal would fail.
const NO_TEMPORAL = { TEMPORAL_ADDRESS: '127.0.0.1:1' };

/** A folder that has each saved query, and what `sql --saved` printed for it. */
async function saveResults(cwd, names) {
  mkdirSync(join(cwd, 'expected'));
  const results = {};
  for (const { name, sql } of sparkify().queries.filter((query) => names.includes(query.name))) {
    const { stdout } = await starloom(['sql', '--saved', name, '--format', 'csv'], { cwd, env: NO_TEMPORAL });
    writeFileSync(join(cwd, `expected/${name}.sql`), sql);
    writeFileSync(join(cwd, `expected/${name}.csv`), stdout);
    results[name] = stdout.trimEnd().split('\n').slice(1);
  }
  return results;
}

describe('on the sample', () => {
  const cwd = temporaryFolder(afterAll);
  const settings = { cwd, env: NO_TEMPORAL };
  const lake = join(cwd, 'buckets/bucket/lake');
  let plays = [];

  beforeAll(async () => {
    await writeSample(join(cwd, 'raw'), { songs: 20, events: 400, days: 2, start: '2018-10-31' });
    writeFileSync(
      join(cwd, 'raw/log_data/2018-11-01-late.json'),
      '{"ts": 1541100000000, "page": "Home"}\n{"ts": oops\n',
    );
    const { code, stderr } = await starloomRun(['run', '--input', 'raw', '--output', lake], { cwd });
    expect(code, stderr).toBe(0);
    plays = await lakeRows(lake, 'songplays', ['songplay_id', 'month']);
  });

  test('sql reads the tables and the rejects of the last run, and refuses to write', async () => {
    const query =
      'select (select count(*) from songplays join songs using (song_id)) as plays, file, line from rejects';
    expect(JSON.parse((await starloom(['sql', query, '--json'], settings)).stdout)).toEqual([
      { plays: plays.length, file: 'log_data/2018-11-01-late.json', line: 2 },
    ]);
    const refused = await starloom(['sql', "copy users to 'users.csv'"], settings);
    expect(refused).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('Only SELECT') });
    expect(existsSync(join(cwd, 'users.csv'))).toBe(false);
  });

  test('sql streams, and a closed pipe ends it without an error', async () => {
    const { child, done } = startStarloom(['sql', 'from range(1e15::bigint)', '--format', 'csv'], settings);
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await done).toMatchObject({ code: 0, stdout: expect.stringMatching(/^range\n0\n1\n/), stderr: '' });
  });

  test('verify passes on saved results, then shows a changed row and exits 1', async () => {
    const { free_vs_paid: rows } = await saveResults(cwd, ['free_vs_paid', 'top_songs']);
    expect(await starloom(['verify', 'expected'], settings)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('2 of 2 passed'),
    });

    const file = join(cwd, 'expected/free_vs_paid.csv');
    const [, count] = rows[1].split(',');
    writeFileSync(file, readFileSync(file, 'utf8').replace(`paid,${count}`, 'paid,99999'));
    const { code, stdout } = await starloom(['verify', 'expected'], settings);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      new RegExp(
        `failed  free_vs_paid\n.*\n.*\n +expected +paid +99999 .*\n +returned +paid +${count} .*\npassed  top_songs`,
      ),
    );
  });

  test.runIf(hasS3('rclone'))('on S3, sql downloads only the month that its filter needs', async () => {
    const server = await startS3('rclone', join(cwd, 'buckets'));
    const proxy = await startS3Proxy(server.endpoint);
    onTestFinished(() => proxy.stop().then(server.stop));
    const query = "select distinct month from songplays where start_time >= '2018-11-01'";
    const args = ['sql', query, '--output', 's3://bucket/lake', '--format', 'csv'];
    expect(await starloom(args, { cwd, env: { ...NO_TEMPORAL, ...s3Env(proxy.endpoint) } })).toMatchObject({
      code: 0,
      stdout: 'month\n11\n',
    });
    const november = (await (await openLake(lake, { cacheDirectory: cwd })).head('songplays')).get('2018-11');
    expect(
      proxy.requests
        .filter(({ method, path }) => method === 'GET' && path.endsWith('.parquet'))
        .map(({ path }) => path),
    ).toEqual([`/bucket/lake/${november.data.key}`]);
    expect(existsSync(join(lake, 'songplays/year=2018/month=10'))).toBe(true);
  });
});

const FULL_SET = realData('sparkify-full.tar.gz');

test.runIf(FULL_SET)('on the full real set, the saved queries give the published figures', async () => {
  const cwd = temporaryFolder(onTestFinished);
  mkdirSync(join(cwd, 'raw'));
  execFileSync('tar', ['-xzf', FULL_SET, '-C', join(cwd, 'raw')]);
  expect((await starloomRun(['run', '--input', 'raw'], { cwd })).code).toBe(0);
  const results = await saveResults(
    cwd,
    sparkify().queries.map(({ name }) => name),
  );
  const fields = (rows, ...positions) => rows.map((row) => positions.map((at) => row.split(',').at(at)).join(' '));
  const total = (rows, position) => fields(rows, position).reduce((sum, plays) => sum + Number(plays), 0);

  expect(fields(results.top_songs, 0, -1)[0]).toBe('SOBONKR12A58A7A7E0 37');
  expect(results.top_artists[0]).toMatch(/Dwight Yoakam,37$/);
  expect(fields(results.top_listeners, 0, -1).slice(0, 3)).toEqual(['49 689', '80 665', '97 557']);
  expect(results.plays_by_hour.toSorted((a, b) => b.split(',')[1] - a.split(',')[1])[0]).toBe('16,542');
  expect(fields(results.free_vs_paid, 0, 1)).toEqual(['free 1229', 'paid 5591']);
  expect(results.match_rate).toEqual(['2018-11,6820,341,5.0']);
  expect([total(results.plays_by_weekday, 1), total(results.plays_by_location, -2)]).toEqual([6820, 6820]);

  expect((await starloom(['verify', 'expected'], { cwd })).code).toBe(0);
  writeFileSync(join(cwd, 'expected/match_rate.csv'), 'month,plays,matched,percent\n2018-11,6820,333,5.0\n');
  expect((await starloom(['verify', 'expected'], { cwd })).code).toBe(1);
});
