import { copyFileSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesBelow } from '../support/reference.ts';
import { watchPublished } from './support/file-marks.ts';
import { play, RawInput } from './support/raw-input.ts';
import { expectRightLake, QUARTER_STEPS, startSuite, stepsOfDay } from './support/suite.ts';

const { builtQuarter, open } = await startSuite({ direct: true });
const NOVEMBER_PLAYS = 'songplays/year=2018/month=11/data_0.parquet';

test('another output is built in full, and the first is still known afterwards', async () => {
  const first = await builtQuarter();
  await first.close();
  const second = await open({ input: first.input, home: first.home, lake: `${first.lake}-2` });
  first.raw.writeDay('2018-11-20', play('2018-11-20T10:00', 4, 1));
  expect((await second.run()).built).toEqual([...QUARTER_STEPS, 'events 2018-11-20'].sort());
  await expectRightLake(second);
  await second.close();

  const back = await open({ input: first.input, home: first.home, lake: first.lake });
  expect((await back.run()).built).toEqual(stepsOfDay('2018-11-20'));
  await expectRightLake(back);
});

test('a lost home rebuilds only what changed meanwhile', async () => {
  const { input, lake, home, raw, close } = await builtQuarter();
  await close();
  rmSync(home, { recursive: true });
  raw.writeDay('2018-11-20', play('2018-11-20T10:00', 4, 1));
  const project = await open({ input, lake, home });
  expect((await project.run()).built).toEqual(stepsOfDay('2018-11-20'));
  await expectRightLake(project);
});

test('a file deleted or damaged by hand is put back, and nothing else is written', async () => {
  const project = await builtQuarter();
  const { lake, run, unfresh } = project;
  const rewritten = watchPublished(lake);
  rmSync(join(lake, NOVEMBER_PLAYS));
  rmSync(join(lake, 'songs/year=2001'), { recursive: true });
  writeFileSync(join(lake, 'song_keys/data_0.parquet'), 'damaged');
  rmSync(join(lake, (await project.manifests('events'))[0].data.key));
  expect((await unfresh())['songplays 2018-11']).toBe(`stale: ${NOVEMBER_PLAYS} went missing from the lake`);
  expect((await run()).built).toEqual(['events 2018-10-10', 'song_keys', 'songplays 2018-11', 'songs']);
  expect(rewritten()).toEqual(['song_keys', 'songplays/year=2018/month=11', 'songs/year=2001/artist_id=AR1']);
  await expectRightLake(project);
});

test('a lake that has lost its logs is rebuilt with no doubled rows', async () => {
  const project = await builtQuarter();
  rmSync(join(project.lake, '_starloom'), { recursive: true });
  project.raw.writeSong(2, { year: 1999 });
  expect((await project.run()).built).toEqual(QUARTER_STEPS);
  await expectRightLake(project);
});

test('Hive files that no log knows may be a last copy, and go only with a prune', async () => {
  const project = await builtQuarter();
  const { run, lake, unfresh } = project;
  cpSync(join(lake, 'songplays/year=2018/month=11'), join(lake, 'songplays/year=2017/month=5'), { recursive: true });
  expect((await run()).built).toEqual([]);
  expect(await unfresh()).toEqual({ 'songplays 2017-05': expect.stringContaining('--prune') });
  expect((await run({ prune: true })).built).toEqual(['songplays 2017-05']);
  await expectRightLake(project);
});

test("a stranger's file in a table fails that partition, until a prune removes it", async () => {
  const project = await builtQuarter();
  copyFileSync(join(project.lake, NOVEMBER_PLAYS), join(project.lake, NOVEMBER_PLAYS.replace('data_0', 'copy')));
  const { failed, error } = await project.run();
  expect([failed, error?.message]).toEqual([['songplays 2018-11'], expect.stringContaining('copy.parquet')]);
  expect((await project.run({ prune: true })).built).toEqual(['songplays 2018-11']);
  await expectRightLake(project);
});

test('archived files keep their rows through every kind of rebuild, until a prune', async () => {
  const project = await builtQuarter();
  const { raw, run, lake } = project;
  const everything = new RawInput(`${raw.path}-with-archive`);
  everything.writeQuarter();
  for (const file of [raw.dayFile('2018-10-10'), raw.dayFile('2018-11-12'), raw.songFile(3)]) raw.archive(file);
  expect((await run()).built).toEqual([]);

  // The archived day, its month and the song catalogue are all built again.
  for (const input of [raw, everything]) {
    input.writeDay('2018-11-12-second', play('2018-11-12T20:00', 1, 3));
    input.writeSong(9);
  }
  expect((await run()).built).toEqual(expect.arrayContaining(['raw_songs', ...stepsOfDay('2018-11-12')]));
  await expectRightLake({ input: everything.path, lake });
  expect((await run({ fullRefresh: true })).status).toBe('succeeded');
  await expectRightLake({ input: everything.path, lake });

  expect((await run({ prune: true })).status).toBe('succeeded');
  await expectRightLake(project);
  expect(filesBelow(lake).filter((path) => /month=10|2018-10/.test(path))).toEqual([]);
  expect((await run({ prune: true })).built).toEqual([]);
});

test('a file that is moved or brought back doubles no row', async () => {
  const project = await builtQuarter();
  const { raw, run } = project;
  copyFileSync(raw.dayFile('2018-11-12'), raw.dayFile('2018-12-01-moved'));
  const bringBack = raw.archive(raw.dayFile('2018-11-12'));
  await run();
  await expectRightLake(project);
  bringBack();
  await run();
  await expectRightLake(project);
});

test('an input folder that has vanished is not taken for a wish to prune it', async () => {
  const { input, lake, run } = await builtQuarter();
  const rewritten = watchPublished(lake);
  rmSync(join(input, 'log_data'), { recursive: true });
  expect((await run({ prune: true })).error).toMatchObject({
    type: 'usage',
    message: expect.stringContaining('log_data'),
  });
  expect(rewritten()).toEqual([]);
});

test('an input that shares no file with the lake is added to it, with a warning', async () => {
  const { raw, run, catalog } = await builtQuarter();
  rmSync(join(raw.path, 'log_data'), { recursive: true });
  raw.writeDay('2019-02-01', play('2019-02-01T05:00', 1, 1));
  const warnings = await catalog.logs.warnings((await run()).id, 10);
  expect(warnings.map(({ message }) => message)).toEqual([expect.stringMatching(/^log_data has none of .*--prune/)]);
});
