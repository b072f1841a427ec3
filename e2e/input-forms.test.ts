import { appendFileSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { starloom, starloomRun, startStarloom, temporaryFolder } from './support/cli.ts';
import { realData } from './support/real-data.ts';
import { filesBelow, lakeRows } from './support/reference.ts';

const PLACES = ['--input', 'in', '--output', 'lake'];
const START_MS = 1541105830796;

function write(path: string, content: string) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

const play = (index: number, more = {}) =>
  `${JSON.stringify({ ts: START_MS + index, userId: '7', sessionId: 5, itemInSession: index, page: 'NextSong', ...more })}\n`;

async function query(cwd: string, text: string) {
  const { stdout, stderr } = await starloom(['sql', text, '--output', 'lake', '--format', 'json'], { cwd });
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

test('an untidy folder gives whole tables, and a file that grows during the run is read in the end', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const artistIds = ['../../up', '..', 'NULL', 'a/b', 'a=b', '100%', '%2F'].sort();
  for (const [index, id] of artistIds.entries()) {
    const song = { song_id: `S${index}`, title: 'T', duration: 1.5, year: 2000, artist_id: id, artist_name: 'A' };
    write(join(cwd, `in/song-data/${index}.json`), JSON.stringify(song, null, 2));
  }
  const log = join(cwd, 'in/log-data/2018-11-01-events.json');
  write(log, `${play(0, { device: 'tv' })}{"cut\n`);
  write(join(cwd, 'in/log-data/README.md'), '# Logs');

  const running = startStarloom(['run', ...PLACES], { cwd });
  let plays = 1;
  const writer = setInterval(() => appendFileSync(log, play(plays++)), 5);
  const first = await running.done.finally(() => clearInterval(writer));
  expect(first.code, first.stderr).toBe(0);
  expect(first.stderr).toContain('log-data/README.md');
  expect(first.stderr).toContain('log-data/2018-11-01-events.json, line 2: not valid JSON');
  expect(first.stderr).toMatch(/schema changed.*device/);

  expect((await starloomRun(['run', ...PLACES], { cwd })).code).toBe(0);
  const lake = join(cwd, 'lake');
  expect(await lakeRows(lake, 'songplays', ['songplay_id'])).toHaveLength(plays);
  expect(await query(cwd, 'select first_name, last_name from users')).toEqual([
    { first_name: 'Unknown', last_name: 'Unknown' },
  ]);

  const songs = await lakeRows(lake, 'songs', ['artist_id']);
  expect(songs.flat().sort()).toEqual([...artistIds, 'UNKNOWN'].sort());
  expect(filesBelow(join(lake, 'songs'))).toHaveLength(artistIds.length + 1);
});

const VARIANTS = realData('variants');

describe.skipIf(!VARIANTS)('real variants', () => {
  async function run(logs: string, songs = 'pretty_printed/two-songs.json') {
    const cwd = temporaryFolder(onTestFinished);
    cpSync(join(VARIANTS, logs), join(cwd, 'in/log_data', logs.split('/').at(-1)), { recursive: true });
    cpSync(join(VARIANTS, songs), join(cwd, 'in/song_data/songs.json'));
    const result = await starloomRun(['run', ...PLACES], { cwd });
    const rows = (asset: string) => result.run.steps.find((step) => step.asset === asset).rows;
    return { ...result, rows };
  }

  test('pretty_printed gives 11 plays and 2 songs', async () => {
    const { rows } = await run('pretty_printed/2018-11-01-events.json');
    expect([rows('songplays'), rows('raw_songs')]).toEqual([11, 2]);
  });

  test('page_view_events gives 76 plays and 23 users', async () => {
    const { rows } = await run('eventsim_kafka_fork/page_view_events');
    expect([rows('songplays'), rows('users')]).toEqual([76, 23]);
  });

  test('cassandra_csv fails on its rounded ts', async () => {
    const { code, stderr } = await run('cassandra_csv');
    expect(code).toBe(1);
    expect(stderr).toContain('2018-11-01-events.csv, line 2: ts "1.54111E+12" has been rounded');
  });
});
