// What makes a table stale apart from its inputs, and what keeps it from being built from a part of them.
import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listBranches } from '@starloom/lake';
import { daily, date, input, int, sink, source, sql, table, text, timestamp } from 'starloom';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { openDirect } from './support/direct.ts';

afterEach(() => vi.useRealTimers());
const setClock = (time) => vi.useFakeTimers({ toFake: ['Date'], now: new Date(`${time}Z`) });

const answer = (query, more = {}) =>
  table({
    name: 'answer',
    columns: { value: text() },
    sql: () => sql`select (${sql.raw(query)})::text as value`,
    ...more,
  });

describe('a query that reads the clock', () => {
  test.each([
    ['current_date', '2025-03-01', '2025-03-02'],
    ['today()', '2025-03-01', '2025-03-02'],
    ["age(timestamp '2025-02-27')", '2 days', '3 days'],
  ])('as %s does is stale the next day', async (query, first, next) => {
    const project = await openDirect([answer(query)]);
    for (const [time, built, value] of [
      ['2025-03-01T00:00', ['answer'], first],
      ['2025-03-01T23:59', [], first],
      ['2025-03-02T00:01', ['answer'], next],
    ]) {
      setClock(time);
      expect((await project.run()).built).toEqual(built);
      expect(await project.sql('from answer')).toEqual([[value]]);
    }
  });

  test("for the time has its run's time in every spelling, and is stale at the next run", async () => {
    const spellings = 'now(), current_timestamp, transaction_timestamp(), localtimestamp, current_date + localtime';
    const project = await openDirect([answer(`list_distinct([${spellings}, ago(interval 0 day)])[1:]::timestamp[]`)]);
    for (const time of ['2025-03-01 08:00:00', '2025-03-01 08:00:01']) {
      setClock(time);
      expect((await project.run()).steps).toMatchObject([{ status: 'succeeded' }]);
      expect(await project.sql('from answer')).toEqual([[`['${time}']`]]);
    }
  });

  test('is not reused from a branch once it is out of date', async () => {
    const project = await openDirect([answer('current_date')]);
    setClock('2025-03-01T08:00');
    await project.onBranch('fix');
    setClock('2025-03-02T08:00');
    await project.run();
    expect(await project.sql('from answer')).toEqual([['2025-03-02']]);
  });
});

test.each([
  [2, '2025-03-01T09:59', []],
  [2, '2025-03-01T10:00', ['answer']],
  [Infinity, '2026-01-01T00:00', []],
])('with staleAfterHours: %d, a table of 08:00 at %s builds %j', async (staleAfterHours, time, built) => {
  const project = await openDirect([answer('now()', { staleAfterHours })]);
  setClock('2025-03-01T08:00');
  await project.run();
  setClock(time);
  expect((await project.run()).built).toEqual(built);
});

test('a query follows the content of the files that it names', async () => {
  const project = await openDirect([], { 'rates (new)/a.csv': 'rate\n1\n' });
  const [folder, file] = [join(project.input, 'rates (new)'), join(project.input, 'rates (new)/a.csv')];
  project.define([answer(`select sum(rate) from read_csv('${folder}/*.csv')`)]);
  const runs = async () => [(await project.run()).built.length, ...(await project.sql('from answer')).flat()];
  expect(await runs()).toEqual([1, '1']);

  writeFileSync(file, 'rate\n1\n');
  expect(await runs()).toEqual([0, '1']);
  const { atime, mtime } = statSync(file);
  writeFileSync(file, 'rate\n2\n');
  utimesSync(file, atime, mtime);
  expect((await project.statuses()).answer).toMatchObject({ state: 'stale', reason: expect.stringContaining('*.csv') });
  expect(await runs()).toEqual([1, '2']);
  project.write({ 'rates (new)/b.csv': 'rate\n10\n' });
  expect(await runs()).toEqual([1, '12']);
  rmSync(file);
  expect(await runs()).toEqual([1, '10']);
});

test('a table and a sink follow the files that they list', async () => {
  const project = await openDirect([], { 'score.py': '1', 'mail.txt': 'Hello' });
  const [script, template] = ['score.py', 'mail.txt'].map((name) => join(project.input, name));
  const scores = table({
    name: 'scores',
    files: [join(project.input, '*.py')],
    columns: { score: text() },
    build: () => [{ score: readFileSync(script, 'utf8') }],
  });
  project.define([sink({ name: 'mail', from: scores, destination: 'mail', files: [template], write: async () => {} })]);
  await project.run();
  expect((await project.run()).built).toEqual([]);
  project.write({ 'mail.txt': 'Dear' });
  expect((await project.run()).built).toEqual(['mail']);
  project.write({ 'score.py': '2' });
  expect((await project.run()).built).toEqual(['mail', 'scores']);
  expect(await project.sql('from scores')).toEqual([['2']]);

  rmSync(script);
  expect((await project.tryRun()).errors.scores).toMatch(/\*\.py" in `files`, and no file matches/);
});

test('a branch counts as unbuilt what is stale, and not a pulled source that it leaves alone', async () => {
  const pulled = source({ name: 'pulled', columns: { n: int() }, pull: () => [{ n: 1 }] });
  const copy = table({
    name: 'copy',
    from: { pulled },
    columns: { n: int() },
    sql: ({ pulled }) => sql`from ${pulled}`,
  });
  const project = await openDirect([copy, answer('1')]);
  await project.run();
  project.define([copy, answer('2'), answer('3', { name: 'other' })]);
  await project.onBranch('fix', { assets: ['answer'] });
  const [branch] = await listBranches(project.workspace.lake);
  expect(branch.record.unbuilt).toBe(1);
});

test("a function's rows are not taken from a branch", async () => {
  let service = 'staging';
  const project = await openDirect([
    table({ name: 'asked', columns: { service: text() }, build: () => [{ service }] }),
  ]);
  await project.onBranch('fix');
  service = 'production';
  await project.run();
  expect(await project.sql('from asked')).toEqual([['production']]);
});

test('of the tables that 0.1.0 built, only those whose casts it got wrong are built again', async () => {
  const made = (name, value, query) =>
    table({ name, columns: { value }, sql: () => sql`select ${sql.raw(query)} as value` });
  const tables = [
    made('offset_text', timestamp(), "'2025-03-01 08:00:00+02'"),
    made('nested', text(), "{'a': 1}"),
    made('plain_time', timestamp(), "timestamp '2025-03-01'"),
    made('plain_text', text(), '1'),
  ];
  const project = await openDirect(tables);
  await project.run();
  const { lake } = project.workspace;
  for (const { name } of tables) {
    const put = (await lake.manifests(name)).map(({ asOf: _, ...manifest }) => manifest);
    await lake.commit(name, { runId: 'old', operation: 'upgrade', put, basedOn: null });
  }
  expect((await project.statuses()).nested).toMatchObject({ state: 'stale', reason: expect.stringContaining('0.1.0') });
  expect((await project.run()).built).toEqual(['nested', 'offset_text']);
  expect((await project.run()).built).toEqual([]);
});

describe('a run that is narrowed to one day', () => {
  const files = {
    'in/2025-03-01.csv': 'day,amount\n2025-03-01,100\n',
    'in/2025-03-02.csv': 'day,amount\n2025-03-02,5\n',
  };
  const columns = { day: date(), amount: int() };
  const raw = source({ name: 'raw', path: 'in', partitions: daily('day'), columns });
  const days = table({ name: 'days', from: { raw }, partitions: daily('day'), columns, sql: () => sql`from raw` });
  const totalOf = (days) =>
    table({
      name: 'total',
      from: { days },
      columns: { total: int() },
      sql: () => sql`select sum(amount) as total from days`,
    });
  const firstDay = { partitions: ['2025-03-01'] };

  test.each([days, input(days, { lastGood: true })])(
    'leaves a total of all days unbuilt, and says so',
    async (given) => {
      const project = await openDirect([totalOf(given)], files);
      const { built, warnings } = await project.run(firstDay);
      expect(built).toEqual(['days 2025-03-01', 'raw 2025-03-01']);
      expect(warnings).toEqual([
        expect.stringMatching(/^total is left as it was.* days 2025-03-02/),
        expect.stringContaining('does not read raw 2025-03-02'),
      ]);
    },
  );

  test('builds every day for a total that was named', async () => {
    const project = await openDirect([totalOf(days)], files);
    await project.run({ ...firstDay, assets: ['total'] });
    expect(await project.sql('from total')).toEqual([[105]]);
  });

  test('builds every day for a total that the day reads', async () => {
    const shares = table({
      name: 'shares',
      from: { days, total: totalOf(days) },
      partitions: daily('day'),
      columns,
      sql: () => sql`select day, total - amount as amount from days, total`,
    });
    const project = await openDirect([shares], files);
    await project.run(firstDay);
    expect(await project.sql('select amount from shares')).toEqual([[5]]);
  });

  test('a table keeps its rows when part of a new lastGood input fails before it is ever built', async () => {
    const project = await openDirect([totalOf(raw)], files);
    await project.run();
    const failing = { ...days, sql: () => sql`from raw where amount > 5 or error('too small')` };
    project.define([totalOf(input(failing, { lastGood: true }))]);
    expect((await project.tryRun()).blocked).toEqual(['total']);
    expect(await project.sql('from total')).toEqual([[105]]);
  });

  test('a retry builds the other days of a total before it makes that from the day that it mends', async () => {
    const project = await openDirect([totalOf(raw)], files);
    await project.run();
    project.write({ 'in/2025-03-01.csv': 'day,amount\n2025-03-01,many\n' });
    const { runId } = await project.tryRun();
    project.write({ 'in/2025-03-01.csv': 'day,amount\n2025-03-01,200\n' });
    project.define([totalOf(input(days, { lastGood: true }))]);
    await project.run({ retryOf: runId });
    expect(await project.sql('from total')).toEqual([[205]]);
  });
});
