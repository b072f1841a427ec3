import { rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  bigint,
  daily,
  date,
  hourly,
  input,
  int,
  monthly,
  previous,
  source,
  sql,
  table,
  text,
  timestamp,
  weekly,
} from 'starloom';
import { testAsset } from 'starloom/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openDirect } from '../support/direct.ts';

const NEW_YORK = { timeZone: 'America/New_York' };
const events = source({ name: 'raw', path: 'in', partitions: daily('ts'), columns: { ts: timestamp(), cents: int() } });
const csv = (...rows: string[]) => `ts,cents\n${rows.join('\n')}\n`;
const counted = (name, partitions, from = events) =>
  table({
    name,
    from: { from },
    partitions,
    columns: { ts: timestamp(), cents: bigint() },
    sql: ({ from }) => sql`select min(ts) as ts, sum(cents) as cents from ${from} having count(*) > 0`,
  });
const builtOf = ({ built }, name: string) =>
  built.filter((id) => id.startsWith(`${name} `)).map((id) => id.slice(name.length + 1));

describe('local periods', () => {
  test('have days of 23 and 25 hours, and a late row makes only its own stale', async () => {
    const project = await openDirect([counted('local', daily('ts', NEW_YORK))], {
      'in/2025-03-09.csv': csv('2025-03-09T04:59:59Z,1', '2025-03-09T05:00:00Z,10'),
      'in/2025-03-10.csv': csv('2025-03-10T03:59:59Z,100', '2025-03-10T04:00:00Z,1000'),
      'in/2025-11-02.csv': csv('2025-11-02T04:00:00Z,2', '2025-11-03T04:59:59Z,20'),
    });
    expect(builtOf(await project.run(), 'local')).toEqual(['2025-03-08', '2025-03-09', '2025-03-10', '2025-11-02']);
    expect((await project.sql('select cents from local order by ts')).flat()).toEqual([1, 110, 1000, 22]);
    project.write({ 'in/2025-12-01.csv': csv('2025-03-10T02:00:00Z,5') });
    expect((await project.run()).built).toEqual(['local 2025-03-09', 'raw 2025-12-01']);
  });

  test('can be added to a built lake, with offsets of 45 minutes, without reading the raw files again', async () => {
    const project = await openDirect([events], {
      'in/2025-03-01.csv': csv('2025-03-01T00:14:59Z,1', '2025-03-01T00:15:00Z,10'),
    });
    await project.run();
    project.define([counted('hours', hourly('ts', { timeZone: 'Asia/Kathmandu' }))]);
    expect((await project.run()).built).toEqual(['hours 2025-03-01T05', 'hours 2025-03-01T06']);
  });

  test('take a date as already local, in a query too', async () => {
    const raw = source({ name: 'raw', path: 'in', partitions: daily('day'), columns: { day: date(), cents: int() } });
    const result = table({
      name: 'result',
      from: { raw },
      partitions: monthly('day', { timeZone: 'Pacific/Auckland' }),
      columns: raw.columns,
      sql: ({ raw }) => sql`from ${raw}`,
    });
    const project = await openDirect([result], {
      'in/a.csv': 'day,cents\n2025-02-28,1\n2025-03-01,10\n2025-03-31,100\n',
    });
    expect(builtOf(await project.run(), 'result')).toEqual(['2025-02', '2025-03']);
    expect(await project.sql("select cents from result where day >= '2025-03-31'")).toEqual([[100]]);
  });

  test('change their zone for the whole table, whatever is selected', async () => {
    const project = await openDirect([counted('result', daily('ts'))], {
      'in/a.csv': csv('2025-03-02T02:00:00Z,1', '2025-03-05T02:00:00Z,10'),
    });
    await project.run();
    project.define([counted('result', daily('ts', NEW_YORK))]);
    await project.run({ partitions: ['2025-03-01..2025-03-02'] });
    expect((await project.workspace.lake.manifests('result')).map(({ partition }) => partition)).toEqual([
      '2025-03-01',
      '2025-03-04',
    ]);
  });

  test('have ISO weeks across the turn of a year', async () => {
    const project = await openDirect([counted('weeks', weekly('ts'))], {
      'in/a.csv': csv('2021-01-03T23:59:59Z,1', '2021-01-04T00:00:00Z,1', '2024-12-30T00:00:00Z,1'),
    });
    expect(builtOf(await project.run(), 'weeks')).toEqual(['2020-W53', '2021-W01', '2025-W01']);
    expect((await project.run({ assets: ['weeks'], partitions: ['2021-W01'], fullRefresh: true })).built).toEqual([
      'weeks 2021-W01',
    ]);
  });

  test.each([
    ["hour(ts at time zone 'Asia/Tokyo')", 1],
    ["hour((select moment at time zone 'Asia/Tokyo' from (select ts as moment)))", 1],
    ["hour(ts at time zone 'UTC' at time zone 'Asia/Tokyo')", 0],
    ["hour(ts::timestamptz at time zone 'Asia/Tokyo')", 0],
    [`hour(${sql.local('ts', 'Asia/Tokyo').text})`, 0],
  ])('%s draws %i warnings', async (hour, count) => {
    const result = table({
      name: 'result',
      from: { events },
      columns: { h: int() },
      sql: ({ events }) => sql`select ${sql.raw(hour)} as h from ${events}`,
    });
    const { rows, warnings } = await testAsset(result, { inputs: { events: [{ ts: '2025-03-01T00:00:00Z' }] } });
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('sql.local')));
    expect(rows).toEqual([{ h: count === 0 ? 9 : 15 }]);
  });
});

describe('the clock', () => {
  const ticking = (more) =>
    table({
      name: 'ticks',
      partitions: daily('day', { start: '2025-03-01', ...NEW_YORK, ...more }),
      columns: { day: date(), at: timestamp() },
      build: (_, { partition }) => [{ day: partition.key, at: new Date() }],
    });
  const setNow = (time: string) => {
    vi.useFakeTimers({ toFake: ['Date'], now: new Date(time), shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
  };

  test('gives `current` a partition, which is built again once its period has ended', async () => {
    setNow('2025-03-03T02:00:00Z');
    const project = await openDirect([ticking({ current: true })]);
    expect((await project.run()).built).toEqual(['ticks 2025-03-01', 'ticks 2025-03-02']);
    expect((await project.run()).built).toEqual([]);
    setNow('2025-03-03T05:00:00Z');
    expect((await project.statuses())['ticks 2025-03-02'].reason).toBe('it was built before its period ended');
    expect((await project.run()).built).toEqual(['ticks 2025-03-02', 'ticks 2025-03-03']);
  });

  test.each([
    ['today', true, ['2025-03-05']],
    ['yesterday', true, ['2025-03-04']],
    ['last:2', true, ['2025-03-04', '2025-03-05']],
    ['last:2', false, ['2025-03-03', '2025-03-04']],
    ['2025-03-03..yesterday', true, ['2025-03-03', '2025-03-04']],
  ])("selects %s in the asset's zone, with current: %s", async (term, current, days) => {
    setNow('2025-03-06T02:00:00Z');
    const project = await openDirect([ticking({ current })]);
    expect(builtOf(await project.run({ partitions: [term] }), 'ticks')).toEqual(days);
  });
});

describe('previous()', () => {
  const balance = (total = sql`(select coalesce(sum(total), 0) from before) + coalesce(sum(cents), 0)`, more = {}) =>
    table({
      name: 'balance',
      from: { events, before: previous() },
      partitions: daily('day'),
      columns: { day: date().key(), total: bigint() },
      sql: ({ events }, { partition }) => sql`select ${partition.key} as day, ${total} as total from ${events}`,
      ...more,
    });
  const FILES = {
    'in/2025-03-01.csv': csv('2025-03-01T08:00Z,1'),
    'in/2025-03-03.csv': csv('2025-03-03T08:00Z,50'),
    'in/2025-03-05.csv': csv('2025-03-05T08:00Z,2'),
  };
  const totals = async (project, name = 'balance') =>
    (await project.sql(`select total from ${name} order by day`)).flat();

  test('carries a correction only until the rows stop changing', async () => {
    const project = await openDirect([balance(sql`greatest((select max(total) from before), max(cents))`)], FILES);
    await project.run();
    project.write({ 'in/2025-03-01.csv': csv('2025-03-01T08:00Z,20') });
    expect(builtOf(await project.run(), 'balance')).toEqual(['2025-03-01', '2025-03-02', '2025-03-03']);
    expect(await totals(project)).toEqual([20, 20, 50, 50, 50]);
  });

  test('blocks the days after one that fails, and starts anew when the first day goes', async () => {
    const project = await openDirect([balance()], { ...FILES, 'in/2025-03-03.csv': 'nonsense\n1\n' });
    expect((await project.tryRun()).blocked).toEqual([
      'balance 2025-03-03',
      'balance 2025-03-04',
      'balance 2025-03-05',
    ]);
    project.write(FILES);
    await project.run();
    rmSync(join(project.input, 'in/2025-03-01.csv'));
    await project.run({ prune: true });
    expect(await totals(project)).toEqual([50, 50, 52]);
  });

  test('stays as it was restored, and keeps its rows through a rename', async () => {
    const project = await openDirect([balance()], FILES);
    const { runId } = await project.run();
    project.write({ 'in/2025-03-01.csv': csv('2025-03-01T08:00Z,100') });
    await project.run();
    await project.run({ assets: ['balance'], restoreTo: runId });
    project.define([balance(undefined, { name: 'renamed', was: 'balance' })]);
    expect((await project.run()).built).toEqual([]);
    expect(await totals(project, 'renamed')).toEqual([1, 1, 51, 51, 53]);
  });

  test('refuses to fill the centuries up to a stray row', async () => {
    const project = await openDirect([balance()], {
      'in/2025-03-01.csv': csv('2025-03-01T08:00Z,1', '9999-12-01T00:00Z,1'),
    });
    expect(Object.values((await project.tryRun()).errors)[0]).toMatch(
      /from 2025-03-01 to 9999-12-01, which is over 100,000 days/,
    );
  });
});

describe('several timed inputs', () => {
  const paid = source({
    name: 'paid',
    path: 'paid',
    partitions: daily('ts'),
    columns: { ts: timestamp(), note: text() },
  });
  const joined = (given, form) =>
    table({
      name: 'result',
      from: { events, paid: given },
      partitions: daily('ts'),
      columns: { ts: timestamp(), note: text() },
      [form]: ({ events, paid }) => sql`select e.ts, note from ${events} e left join ${paid} on true`,
    });
  const FILES = {
    'in/2025-03-01.csv': csv('2025-03-01T08:00Z,1'),
    'paid/2025-03-03.csv': 'ts,note\n2025-03-03T08:00Z,late\n',
  };

  // A query that does not say is refused as the pipeline loads.
  test.each([
    ['build', paid, null, 1],
    ['build', input(paid, { whole: false }), null, 0],
    ['sql', input(paid, { whole: false }), null, 0],
    ['sql', input(paid, { whole: true }), 'late', 0],
    ['sql', input(paid, { lookAhead: 2 }), 'late', 0],
  ])('are read by `%s` as said, and draw a warning if nothing is: %#', async (form, given, note, warnings) => {
    const project = await openDirect([joined(given, form)], FILES);
    expect((await project.run()).warnings).toEqual(
      Array(warnings).fill(expect.stringMatching(/^result: .*whole: true.*lookAhead/)),
    );
    expect(await project.sql('select note from result')).toEqual([[note]]);
  });
});

test('rows with no time fail a table, unless it is written for one period and gives them up', async () => {
  const project = await openDirect([counted('result', daily('ts'))], {
    'in/2025-03-01.csv': csv('2025-03-01T08:00Z,1', ',2'),
  });
  expect((await project.tryRun()).errors).toEqual({
    'result 2025-03-01': expect.stringContaining('whose ts is null, such as record 2 of in/2025-03-01.csv'),
  });

  const total = ({ events }, { partition }) => sql`select ${partition.start} as ts, sum(cents) as cents from ${events}`;
  const settings = { name: 'result', partitions: daily('ts'), columns: { ts: timestamp(), cents: bigint() } };
  for (const code of [{ sql: total }, { build: total }]) {
    project.define([table({ ...settings, from: { events }, ...code })]);
    expect((await project.tryRun()).errors['result 2025-03-01']).toMatch(/whose ts is null.*whole: false/);
  }
  project.define([table({ ...settings, from: { events: input(events, { whole: false }) }, sql: total })]);
  const warning = expect.stringContaining(
    'ts is null in 1 row, such as record 2 of in/2025-03-01.csv, which no partition of result gets',
  );
  expect((await project.run()).warnings).toEqual([warning]);
  expect((await project.statuses())['raw 2025-03-01'].warnings).toEqual([warning]);
  project.write({ 'in/2025-03-01.csv': csv('2025-03-01T08:00Z,1') });
  await project.run();
  expect((await project.statuses())['raw 2025-03-01'].warnings).toBeUndefined();
});
