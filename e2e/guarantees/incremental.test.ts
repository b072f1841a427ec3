import { readFileSync, writeFileSync } from 'node:fs';
import { openDirect } from '@starloom/engine/test-support/direct';
import { sparkify } from '@starloom/sparkify';
import { daily, defineConfig, int, monthly, source, sql, table, timestamp } from 'starloom';
import { expect, test } from 'vitest';
import { lakeDifferences, lakeRows } from '../support/reference.ts';
import { changedPaths, fileMarks, watchPublished } from './support/file-marks.ts';
import { play } from './support/raw-input.ts';
import { expectRightLake, monthOf, QUARTER_STEPS, startSuite, stepsOfDay } from './support/suite.ts';

const { newQuarter, builtQuarter } = await startSuite({ direct: true });

test('unchanged input builds nothing, and a file with the same bytes rebuilds nothing downstream', async () => {
  const { raw, run, lake, unfresh } = await builtQuarter();
  const marks = fileMarks(lake);
  expect((await run()).built).toEqual([]);
  expect(changedPaths(marks, fileMarks(lake))).toEqual([]);

  const rewritten = watchPublished(lake);
  raw.touch(raw.dayFile('2018-11-12'));
  writeFileSync(raw.songFile(1), readFileSync(raw.songFile(1)));
  expect((await run()).built).toEqual(['events 2018-11-12', 'raw_songs']);
  expect([rewritten(), await unfresh()]).toEqual([[], {}]);
});

test('a new day stages that day and rebuilds its month and users, nothing else', async () => {
  const project = await builtQuarter();
  const rewritten = watchPublished(project.lake);
  project.raw.writeDay('2018-11-20', play('2018-11-20T10:00', 4, 1));
  expect(await project.unfresh()).toEqual({
    'events 2018-11-20': 'missing: 2018-11-20-events.json arrived',
    'songplays 2018-11': 'stale: events 2018-11-20 is out of date',
    'time 2018-11': 'stale: events 2018-11-20 is out of date',
    'user_months 2018-11': 'stale: events 2018-11-20 is out of date',
    users: 'stale: user_months 2018-11 is out of date',
  });
  expect((await project.run()).built).toEqual(stepsOfDay('2018-11-20'));
  expect(rewritten()).toEqual([
    ...['songplays', 'time', 'user_months'].map((table) => `${table}/year=2018/month=11`),
    'users',
  ]);
  await expectRightLake(project);
});

test('a changed file is named as the reason, and only it is read again', async () => {
  const project = await builtQuarter();
  project.raw.writeDay('2018-11-12-second', play('2018-11-12T20:00', 3, 1));
  await project.run();
  project.raw.appendToDay('2018-11-12', play('2018-11-12T21:00', 3, 3, { level: 'paid' }));
  const { built, step } = await project.run();
  expect(built).toEqual(stepsOfDay('2018-11-12'));
  expect(step('events 2018-11-12')).toMatchObject({
    reason: '2018-11-12-events.json changed',
    ingest: { files: 2, filesRead: 1 },
  });
  await expectRightLake(project);
});

test('a late event reaches its own month, and leaves it when it is corrected', async () => {
  const project = await builtQuarter();
  const { raw, run } = project;
  raw.writeDay('2018-12-14', play('2018-10-31T23:59:59.999', 1, 1));
  expect((await run()).built).toEqual(['events 2018-12-14', ...stepsOfDay('2018-10-31').slice(1)]);
  await expectRightLake(project);

  for (const time of ['2017-05-05T05:00', '2018-12-14T00:00']) {
    raw.writeDay('2018-12-14', play(time, 1, 1));
    expect((await run()).built.filter((id) => id.endsWith('2018-11'))).toEqual([]);
    await expectRightLake(project);
  }
});

test('an event delivered twice counts once, and the copy in the last file wins', async () => {
  const project = await builtQuarter();
  // The last copy is in another month's file and is no play at all; the one that arrives after it sorts first.
  project.raw.writeDay('2018-12-01', play('2018-11-12T09:00', 3, 2, { page: 'Home', level: 'paid' }));
  await project.run();
  project.raw.writeDay('2018-10-01', play('2018-11-12T09:00', 3, 2, { lastName: 'Earlier' }));
  await project.run();
  await expectRightLake(project);
  expect(await lakeRows(project.lake, 'users', ['user_id', 'level'])).toContainEqual([3, 'paid']);
});

test('a new song rematches old plays, and rewrites only the months that played it', async () => {
  const project = await builtQuarter();
  const rewritten = watchPublished(project.lake);
  project.raw.writeSong(9);
  const { built, step } = await project.run();
  expect(built).toEqual(['artists', 'raw_songs', 'song_keys', 'songplays 2018-10', 'songs']);
  expect(step('raw_songs')?.ingest).toMatchObject({ files: 4, filesRead: 1 });
  expect(rewritten()).toEqual(['song_keys', 'songplays/year=2018/month=10', 'songs/year=2009/artist_id=AR1']);
  await expectRightLake(project);
});

test('a corrected year moves the song, and rewrites no other folder', async () => {
  const project = await builtQuarter();
  const rewritten = watchPublished(project.lake);
  project.raw.writeSong(2, { year: 1999 });
  // No other table reads the year.
  expect((await project.run()).built).toEqual(['raw_songs', 'songs']);
  expect(rewritten()).toEqual(['songs/year=1999/artist_id=AR0', 'songs/year=2002/artist_id=AR0']);
  await expectRightLake(project);
});

test('a changed option or definition makes stale exactly what depends on it', async () => {
  const { raw, run, redefine, unfresh, input, lake } = await builtQuarter();
  const edited = (name, changes) =>
    defineConfig({
      ...sparkify(),
      assets: sparkify().assets.map((asset) => (asset.name === name ? { ...asset, ...changes } : asset)),
    });

  await redefine(edited('songplays', { description: 'In other words.' }));
  expect(await unfresh()).toEqual({});

  const songplays = sparkify().assets.find(({ name }) => name === 'songplays');
  await redefine(edited('songplays', { sql: (...given) => sql`from (${songplays.sql(...given)}) where user_id = 1` }));
  expect(await unfresh()).toEqual(
    Object.fromEntries(monthOf('songplays', 10, 11, 12).map((id) => [id, 'stale: its definition changed'])),
  );
  expect((await run()).built).toEqual(monthOf('songplays', 10, 11, 12));
  expect(await lakeRows(lake, 'songplays', ['user_id'])).toEqual([[1], [1], [1]]);

  await redefine({ ...sparkify(), options: { match: 'duration' } });
  expect((await unfresh())['songplays 2018-10']).toBe('stale: option match changed from title,artist to duration');
  expect((await run()).built).toEqual(monthOf('songplays', 10, 11, 12));
  raw.writeDay('2018-10-11', play('2018-10-11T08:00', 1, 9, { length: 201 }));
  await run();
  expect(await lakeDifferences(input, lake, { match: ['duration'] })).toEqual([]);
  expect(await lakeDifferences(input, lake)).not.toEqual([]);
});

test('partitions, asset+ and a full refresh select what they say', async () => {
  const project = await newQuarter();
  const { run, unfresh } = project;
  expect((await run({ assets: ['time'], partitions: ['2018-10'] })).built).toEqual([
    'events 2018-10-10',
    'time 2018-10',
  ]);
  expect((await run({ assets: ['events'], partitions: ['2018-11-01..2018-11-11'] })).built).toEqual([
    'events 2018-11-11',
  ]);
  expect((await run({ assets: ['artists'] })).built).toEqual(['artists', 'raw_songs']);
  expect(await unfresh()).toMatchObject({ users: 'missing: never built' });

  await run({ assets: ['users+'] });
  await expectRightLake(project);
  const refreshed = async (selection) => (await run({ ...selection, fullRefresh: true })).built;
  expect(await refreshed({ assets: ['song_keys+'] })).toEqual(['song_keys', ...monthOf('songplays', 10, 11, 12)]);
  expect(await refreshed({ assets: ['time'], partitions: ['2018-11'] })).toEqual(['time 2018-11']);
  expect(await refreshed({})).toEqual(QUARTER_STEPS);
  await expectRightLake(project);
});

test('a range of days leaves the month of a late event stale, and says so', async () => {
  const project = await builtQuarter();
  project.raw.writeDay('2018-12-14', play('2018-12-14T08:00', 7, 1), play('2018-10-31T08:00', 8, 1));
  const { status, built } = await project.run({ partitions: ['2018-12-14'] });
  expect([status, built]).toEqual(['succeeded', stepsOfDay('2018-12-14')]);
  expect(Object.keys(await project.unfresh()).sort()).toEqual(stepsOfDay('2018-10-31').slice(1));
});

test('a table that is given a new input to read whole loses no rows to a run of one month', async () => {
  const byDay = daily('at');
  const raw = source({ name: 'raw', path: 'raw', partitions: byDay, columns: { at: timestamp(), n: int() } });
  const sumOf = (rows) =>
    table({
      name: 'total',
      from: { rows },
      columns: { n: int() },
      sql: ({ rows }) => sql`select sum(n) n from ${rows}`,
    });
  const months = table({
    name: 'months',
    from: { raw },
    partitions: monthly('at'),
    columns: raw.columns,
    sql: ({ raw }) => sql`select min("at") as "at", sum(n) as n from ${raw}`,
  });
  const dayOf = (day, n) => ({ [`raw/${day}.jsonl`]: JSON.stringify({ at: `${day}T08:00:00Z`, n }) });
  const project = await openDirect([sumOf(raw)], { ...dayOf('2025-01-05', 1), ...dayOf('2025-02-05', 20) });
  await project.run();

  project.define([sumOf(months)]);
  await project.run({ partitions: ['2025-02'] });
  expect(await project.sql('from total')).toEqual([[21]]);
  // From then on, a run of one month builds no other, and so cannot make the total.
  project.write({ ...dayOf('2025-03-05', 300), ...dayOf('2025-04-05', 4000) });
  expect((await project.run({ partitions: ['2025-04'] })).built).toEqual(['months 2025-04', 'raw 2025-04-05']);
  expect(await project.sql('from total')).toEqual([[21]]);
});
