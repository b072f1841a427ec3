// The reader and the comparisons vouch for every other test, so each has to be seen to object.
import { cpSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectedDigests, verifyLake } from '../support/digests.ts';
import { lakeDifferences } from '../support/reference.ts';
import { startGlobbingReader } from './support/globbing-reader.ts';
import { startSuite } from './support/suite.ts';

const { builtQuarter } = await startSuite({ direct: true });

test('one wrong value, a doubled folder, a stray file and a cut file are all noticed', async () => {
  const { input, lake, raw } = await builtQuarter();
  const faults = async () => (await startGlobbingReader(lake).stop()).faults;
  expect(await faults()).toEqual([]);
  await verifyLake(lake, await expectedDigests(input));

  raw.writeSong(1, { duration: 201.5 });
  expect(await lakeDifferences(input, lake)).toEqual([
    expect.stringMatching(/^songs: 1 missing/),
    expect.stringMatching(/^songs: 1 unexpected/),
  ]);
  await expect(verifyLake(lake, await expectedDigests(input))).rejects.toThrow(
    /wrong rows in songs \(4 rows, expected 4\)\.$/,
  );

  cpSync(join(lake, 'songs/year=2001'), join(lake, 'songs/year=1901'), { recursive: true });
  cpSync(join(lake, 'users/data_0.parquet'), join(lake, 'users/.data_0.parquet.tmp'));
  truncateSync(join(lake, 'artists/data_0.parquet'), 100);
  expect((await faults()).join('\n')).toMatch(/songs holds a song_id twice.*artists.* is broken.*tmp is a stray file/s);
});
