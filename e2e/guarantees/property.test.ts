import { existsSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filesBelow } from '../support/reference.ts';
import { play } from './support/raw-input.ts';
import { expectRightLake, startSuite } from './support/suite.ts';

const { builtQuarter, open } = await startSuite({ direct: true });

// Few days, times, users and songs, so that changes collide: most events meet a copy of themselves sooner or later.
const day = fc.constantFrom('2018-10-10', '2018-10-31', '2018-11-01', '2018-11-12', '2018-12-13', '2019-01-01');
const file = fc.tuple(day, fc.constantFrom('', '', '-second')).map(([date, suffix]) => date + suffix);
const song = fc.constantFrom(1, 2, 3, 9);
const event = fc.record({
  time: fc.constantFrom('00:00', '09:00', '23:59:59.999'),
  user: fc.integer({ min: 1, max: 4 }),
  song,
  fields: fc.record({ level: fc.constantFrom('free', 'paid'), page: fc.constantFrom('NextSong', 'NextSong', 'Home') }),
});
const events = fc.array(event, { minLength: 1, maxLength: 3 });
const kind = (name, fields) => fc.record({ kind: fc.constant(name), ...fields }, { noNullPrototype: true });

const change = fc.oneof(
  kind('new or corrected day', { file, events }),
  kind('late events', { file, day, events }),
  kind('duplicate delivery', { file, original: file }),
  kind('new or corrected song', {
    song,
    fields: fc.record({ year: fc.constantFrom(0, 1999, 2001), artist_id: fc.constantFrom('AR0', 'AR1', 'AR2') }),
  }),
  kind('garbage', { file }),
  kind('deleted from the lake', { pick: fc.nat() }),
);

/** Between two runs there are a few changes, and perhaps a run of part of the pipeline. */
const round = fc.record({
  changes: fc.array(change, { minLength: 1, maxLength: 4 }),
  partial: fc.constantFrom(null, null, { assets: ['events'] }, { assets: ['time'] }, { partitions: ['2018-11'] }),
});

function apply({ raw, lake }, change, garbage) {
  const playsOn = (date) =>
    change.events.map(({ time, user, song, fields }) => play(`${date}T${time}`, user, song, fields));
  switch (change.kind) {
    case 'new or corrected day':
      return raw.writeDay(change.file, ...playsOn(change.file.slice(0, 10)));
    case 'late events':
      return raw.appendToDay(change.file, ...playsOn(change.day));
    case 'duplicate delivery':
      return existsSync(raw.dayFile(change.original)) && raw.appendToDay(change.file, ...raw.readDay(change.original));
    case 'new or corrected song':
      return raw.writeSong(change.song, change.fields);
    case 'garbage':
      return garbage.add(change.file);
    case 'deleted from the lake': {
      // A lost commit is refused, not mended.
      const files = filesBelow(lake).filter((path) => path.endsWith('.parquet'));
      return rmSync(files[change.pick % files.length]);
    }
  }
}

async function playRound(project, { changes, partial }) {
  const { raw, run, retry } = project;
  const garbage = new Set<string>();
  for (const change of changes) apply(project, change, garbage);
  for (const name of garbage) raw.appendToDay(name);
  const restores = [...garbage].map((name) => raw.spoilDay(name));
  if (partial) await run(partial);

  const first = await run();
  expect(first.failed).toEqual([...new Set([...garbage].map((name) => `events ${name.slice(0, 10)}`))].sort());
  for (const restore of restores) restore();
  const last = garbage.size > 0 ? await retry(first.id) : first;
  expect(last.error).toBeNull();
  await expectRightLake(project);
  expect(await project.unfresh()).toEqual({});
}

test('after any sequence of changes and failures, the lake equals one built from scratch', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(round, { minLength: 5, maxLength: 5 }), async (rounds) => {
      const project = await builtQuarter();
      for (const each of rounds) await playRound(project, each);
      await project.close();

      const { input, lake, home } = project;
      const scratch = await open({ input, lake: `${lake}-from-scratch`, home });
      await scratch.run();
      await expectRightLake(scratch);
      await scratch.close();
      const layout = (root) =>
        filesBelow(root).flatMap((path) => (path.includes('_starloom') ? [] : path.slice(root.length)));
      expect(layout(lake)).toEqual(layout(scratch.lake));
    }),
    // Shrinking would take hundreds of runs, and a sequence is short enough to read.
    {
      seed: Number(process.env.PROPERTY_SEED ?? 1),
      numRuns: Number(process.env.PROPERTY_RUNS ?? 10),
      endOnFailure: true,
      unbiased: true,
    },
  );
}, 0);
