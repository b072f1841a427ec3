import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ingestTotals } from '@starloom/catalog/views';
import { openEngine } from '@starloom/duck';
import { draftErasure } from '@starloom/engine';
import { openDirect } from '@starloom/engine/test-support/direct';
import { ONLY_ATTEMPT } from '@starloom/engine/test-support/step-loop';
import { daily, int, monthly, scd2, source, sql, table, text, timestamp } from 'starloom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { REPOSITORY } from '../support/cli.ts';

const COLUMNS = { id: int().key(), plan: text(), changed: timestamp().notNull() };
const record = (id: number, plan: string, day: number) => ({ id, plan, changed: `2025-03-0${day}T08:00:00Z` });

/** A source over a service whose records a test changes, and a copy of it. */
async function pulling(settings = {}, records: object[] = [record(1, 'free', 1), record(2, 'free', 2)]) {
  const service = { records, asked: [], isDown: false };
  const rawWith = (more) =>
    source({
      name: 'raw',
      columns: COLUMNS,
      async *pull({ since }) {
        service.asked.push(since);
        yield* service.records.filter(({ changed }) => !(new Date(changed) < since));
        if (service.isDown) throw new Error('The service went away.');
      },
      ...settings,
      ...more,
    });
  const assetsWith = (more = {}, raw = rawWith(more)) => [
    table({
      name: 'result',
      from: { raw },
      partitions: raw.partitions,
      columns: { id: int(), plan: text(), changed: timestamp() },
      sql: ({ raw }) => sql`from ${raw}`,
    }),
  ];
  const project = await openDirect(assetsWith());
  const plans = async () => (await project.sql("select id || ' ' || plan from result order by all")).flat();
  return {
    ...project,
    service,
    plans,
    rawWith,
    assetsWith,
    version: async () => (await project.workspace.lake.head('raw')).version,
  };
}

describe.each([
  ['without partitions', undefined],
  ['by day', daily('changed')],
])('a source with a cursor, %s', (_, partitions) => {
  test('asks only for what is new, keeps what the service forgets, and leaves no version for no news', async () => {
    const { service, run, plans, version, statuses } = await pulling({
      cursor: 'changed',
      overlapSeconds: 60,
      partitions,
    });
    await run();
    service.records = [record(2, 'pro', 3), record(3, 'free', 3)];
    await run();
    const before = await version();
    expect((await run()).built).toEqual([]);
    await run({ fullRefresh: true });
    expect(Object.values(await statuses()).filter(({ state }) => state !== 'fresh')).toEqual([]);
    expect([await version(), await plans()]).toEqual([before, ['1 free', '2 pro', '3 free']]);
    expect(service.asked).toEqual([null, ...[2, 3, 3].map((day) => new Date(`2025-03-0${day}T07:59:00Z`))]);

    await run({ fromStart: true });
    expect([service.asked.at(-1), await plans()]).toEqual([null, ['1 free', '2 pro', '3 free']]);
    await run({ fromStart: true, prune: true });
    expect(await plans()).toEqual(['2 pro', '3 free']);
  });

  test('loses and doubles nothing when a pull fails halfway', async () => {
    const { service, run, tryRun, plans, statuses } = await pulling({ cursor: 'changed', partitions });
    await run();
    Object.assign(service, { isDown: true, records: [record(3, 'free', 4)] });
    expect(Object.values((await tryRun()).errors)).toEqual([expect.stringContaining('The service went away.')]);
    expect(Object.values(await statuses()).map(({ state }) => state)).toEqual(
      expect.arrayContaining(['failed', 'blocked']),
    );
    service.isDown = false;
    await run();
    expect(await plans()).toEqual(['1 free', '2 free', '3 free']);
  });
});

describe('a source with a cursor', () => {
  test('keeps forgotten records through changes of columns and partitions', async () => {
    const { service, run, define, assetsWith, plans, workspace } = await pulling({
      cursor: 'changed',
      partitions: daily('changed'),
    });
    await run();
    service.records = [{ ...record(2, 'pro', 3), seats: 4 }];
    define(assetsWith({ columns: { ...COLUMNS, seats: int() } }));
    expect((await run()).warnings.join()).toContain('Those that the service still has are pulled again');
    expect(service.asked).toEqual([null, null]);
    for (const [partitions, keys] of [
      [monthly('changed'), ['2025-03']],
      [undefined, [null]],
      [daily('changed'), ['2025-03-01', '2025-03-02', '2025-03-03']],
    ]) {
      define(assetsWith({ partitions }));
      await run();
      expect([await plans(), (await workspace.lake.manifests('raw')).map(({ partition }) => partition)]).toEqual([
        ['1 free', '2 pro'],
        keys,
      ]);
    }
  });

  test.each([
    ['is renamed without `was`', { name: 'plans' }, /2 pulled records under the source raw.*`was: 'raw'`.*--prune/],
    [
      'reads files instead',
      { pull: undefined, cursor: undefined, path: 'in' },
      /replace its 2 pulled records.*--prune/,
    ],
    ['loses its cursor', { cursor: undefined }, /would drop 1 record .*Put the cursor back.*--prune/],
  ])('drops forgotten records only with --prune when it %s', async (_, change, refusal) => {
    const { service, run, tryRun, define, assetsWith, write, plans } = await pulling({ cursor: 'changed' });
    await run();
    service.records = [record(2, 'free', 2)];
    write({ 'in/plans.json': JSON.stringify(service.records) });
    define(assetsWith(change));
    expect(await tryRun().then(({ errors }) => errors.raw, String)).toMatch(refusal);
    expect(await plans()).toEqual(['1 free', '2 free']);
    await run({ prune: true });
    await run();
    expect(await plans()).toEqual(['2 free']);
  });

  test('can be taken out of a table that goes on reading another', async () => {
    const { run, define, rawWith, plans } = await pulling({ cursor: 'changed' });
    const [raw, more] = [rawWith({}), rawWith({ name: 'more' })];
    const reading = (from) => [table({ name: 'result', from, columns: COLUMNS, sql: ({ raw }) => sql`from ${raw}` })];
    define(reading({ raw, more }));
    await run();
    define(reading({ raw }));
    expect([(await run()).warnings, await plans()]).toEqual([[], ['1 free', '2 free']]);
  });

  test('takes a record that goes back to earlier values within one tick of the cursor', async () => {
    const { service, run, plans } = await pulling({ cursor: 'changed' }, []);
    for (const plan of ['free', 'pro', 'free']) {
      service.records = [record(1, plan, 1)];
      await run();
      expect(await plans()).toEqual([`1 ${plan}`]);
    }
  });

  test('with no key counts alike records as often as the service has them', async () => {
    const twice = [record(1, 'free', 1), record(1, 'free', 1)];
    const { service, run, plans } = await pulling({ cursor: 'changed', columns: { ...COLUMNS, id: int() } }, twice);
    await run();
    await run();
    service.records = [...twice, record(1, 'free', 1)];
    await run();
    expect(await plans()).toHaveLength(3);
  });

  test('is not stalled by a record from the future', async () => {
    const { service, run } = await pulling({ cursor: 'changed' }, [
      record(1, 'free', 1),
      { id: 2, plan: 'x', changed: '2999-01-01' },
    ]);
    await run();
    await run();
    expect(service.asked.at(-1)).toEqual(new Date('2025-03-01T08:00:00Z'));
  });

  test('takes the next change of a key whose cursor was in the future, and keeps both in its history', async () => {
    const future = { id: 1, plan: 'free', changed: '2999-01-01' };
    const { service, run, define, rawWith, sql } = await pulling({ cursor: 'changed' }, [future]);
    define([scd2({ name: 'plans', from: rawWith({}) })]);
    await run();
    service.records = [record(1, 'pro', 2)];
    await run();
    expect(await sql('select plan, valid_to is null from plans order by valid_from')).toEqual([
      ['free', 'false'],
      ['pro', 'true'],
    ]);
  });

  test('keeps the copy with the highest cursor when an older one comes late, until the key changes', async () => {
    const settings = { cursor: 'changed', overlapSeconds: 1e6 };
    const { service, run, plans, define, assetsWith } = await pulling(settings, [record(1, 'pro', 3)]);
    await run();
    service.records = [record(1, 'free', 2)];
    await run();
    expect(await plans()).toEqual(['1 pro']);
    service.records = [];
    define(assetsWith({ columns: { ...COLUMNS, plan: text().key() } }));
    await run();
    expect(await plans()).toEqual(['1 free', '1 pro']);
  });

  test('goes back with a restore, which gives up records only with --prune', async () => {
    const { service, run, tryRun, plans } = await pulling({ cursor: 'changed', partitions: daily('changed') });
    const { runId: restoreTo } = await run();
    service.records = [...service.records, record(3, 'free', 3), record(4, 'free', 4)];
    await run();
    await expect(tryRun({ assets: ['raw+'], restoreTo })).rejects.toThrow('add --prune');
    await run({ assets: ['raw+'], restoreTo, prune: true });
    await run();
    expect(service.asked.at(-1)).toEqual(new Date('2025-03-02T08:00:00Z'));
    await run({ assets: ['raw'], restoreTo, prune: true, partitions: ['2025-03-03'] });
    await run();
    expect([service.asked.at(-1), await plans()]).toEqual([null, ['1 free', '2 free', '3 free', '4 free']]);
  });

  test('is not moved on by a record that changed during the pull, which may have missed others', async () => {
    const asked = [];
    async function* pull({ since }) {
      asked.push(since);
      yield record(1, 'free', 1);
      await sleep(5);
      yield { id: 2, plan: 'free', changed: new Date() };
    }
    const { run } = await pulling({ cursor: 'changed', pull });
    await run();
    await run();
    expect(asked).toEqual([null, new Date('2025-03-01T08:00:00Z')]);
  });

  test('goes on from the highest value of another cursor', async () => {
    const settings = { cursor: 'changed', newest: 'changed', partitions: daily('changed') };
    const { service, run, define, assetsWith } = await pulling(settings);
    await run();
    define(assetsWith({ cursor: 'id' }));
    await run();
    await run();
    expect(service.asked.slice(1)).toEqual([null, 2]);
  });

  test("reports what each pull was given, and the source's totals apart", async () => {
    const { service, run, workspace } = await pulling({ cursor: 'changed' });
    await run();
    service.records = [record(2, 'pro', 3)];
    expect((await run()).steps[0].ingest).toMatchObject({ records: 1, duplicates: 0 });
    expect(await ingestTotals(workspace.catalog, 'raw')).toMatchObject({ records: 3, duplicates: 1 });
  });

  test('fails at a bad record unless it is allowed, and lists it once, however often it comes', async () => {
    const records = [record(1, 'free', 1), { id: 'x', changed: '2025-03-05' }];
    const project = await pulling({ cursor: 'changed', partitions: daily('changed') }, records);
    const { run, sql, version } = project;
    expect((await project.tryRun()).errors).toEqual({ 'raw (pull)': expect.stringContaining('maxRejects') });
    expect([await sql('select reason from rejects'), await version()]).toEqual([[['id "x" is not a number']], 0]);
    project.define(project.assetsWith({ maxRejects: { records: 1 } }));
    await run();
    await run();
    expect([await sql('select reason from rejects'), await version()]).toEqual([[['id "x" is not a number']], 1]);
  });

  test('says so when the lake has lost its records, and goes on only from the start', async () => {
    const { run, tryRun, lake, workspace, plans } = await pulling({ cursor: 'changed' });
    await run();
    rmSync(join(lake, (await workspace.lake.manifests('raw'))[0].data.key));
    expect((await tryRun()).errors.raw).toContain('--from-start');
    await run({ fromStart: true });
    expect(await plans()).toEqual(['1 free', '2 free']);
  });

  test('leaves out erased records, also when they come again', async () => {
    const { run, workspace, plans } = await pulling({ cursor: 'changed' });
    await run();
    const engine = await openEngine({ threads: 1 });
    onTestFinished(engine.close);
    const { erasure } = await draftErasure(
      workspace,
      await engine.connect(),
      workspace.pipeline.asset('raw'),
      'id = 2',
    );
    await workspace.lake.erasures.commit({ runId: 'erase', operation: 'erase', put: [erasure], basedOn: null });
    await run();
    expect([await plans(), (await workspace.lake.erasures.head()).entries[0].finishedAt]).toEqual([
      ['1 free'],
      expect.any(Number),
    ]);
  });

  test('starts a run from a schedule only when it has news, and is not asked twice', async () => {
    const { service, run, runner, version, workspace, plans } = await pulling({ cursor: 'changed' });
    await run();
    const tick = async () =>
      (await runner.decideTick({ schedule: 'poll', selection: {}, workflowId: 'poll-1' }, ONLY_ATTEMPT)).outcome;
    expect(await tick()).toBe('idle');
    service.records = [record(3, 'free', 3)];
    expect([await tick(), await version()]).toEqual(['started', 1]);

    // The run that the tick starts has the tick's workflow, and takes its answer.
    const { runs } = workspace.catalog;
    const get = runs.get.bind(runs);
    vi.spyOn(runs, 'get').mockImplementation(async (id) =>
      get(id).then((one) => one && { ...one, workflowId: 'poll-1' }),
    );
    await run();
    expect([service.asked.length, await plans()]).toEqual([3, ['1 free', '2 free', '3 free']]);
  });
});

test('a failed first pull blocks a table whose own input has no partitions yet', async () => {
  const { service, run, tryRun, define, assetsWith, sql: ask } = await pulling({ partitions: daily('changed') });
  const [result] = assetsWith();
  const columns = { plans: int() };
  define([
    table({
      name: 'total',
      from: { result },
      columns,
      sql: ({ result }) => sql`select count(*) as plans from ${result}`,
    }),
  ]);
  service.isDown = true;
  const failed = await tryRun();
  expect([failed.built, failed.blocked]).toEqual([[], ['total']]);
  service.isDown = false;
  await run({ retryOf: failed.runId });
  expect(await ask('from total')).toEqual([[2]]);
});

test('a pull goes on, also from a schedule, while the sources of files have none', async () => {
  const { service, run, tryRun, runner, define, assetsWith, input, plans } = await pulling({ cursor: 'changed' });
  mkdirSync(join(input, 'in'));
  define([...assetsWith(), source({ name: 'uploads', path: 'in', columns: COLUMNS })]);
  expect([(await run()).warnings, await plans()]).toEqual([['in has no data files.'], ['1 free', '2 free']]);
  service.records = [record(3, 'free', 3)];
  const tick = await runner.decideTick({ schedule: 'poll', selection: {}, workflowId: 'poll-1' }, ONLY_ATTEMPT);
  expect(tick).toEqual({ outcome: 'started', note: 'started a run (raw: every run pulls it)' });
  await expect(tryRun({ prune: true })).rejects.toThrow('has no data files');
});

describe('a source with no cursor', () => {
  test('is replaced by each pull, which rebuilds only the days that changed', async () => {
    const { service, run, plans } = await pulling(
      { partitions: daily('changed') },
      [1, 2, 3].map((id) => record(id, 'free', id)),
    );
    await run();
    service.records = [record(3, 'free', 3), record(2, 'pro', 2)];
    expect((await run()).built).toEqual(['raw (pull)', 'result 2025-03-01', 'result 2025-03-02']);
    expect(await plans()).toEqual(['2 pro', '3 free']);
    service.records = [];
    expect((await run()).warnings).toEqual([expect.stringContaining('The pull gave no records, so the 2 records')]);
    expect((await run()).built).toEqual([]);
  });

  test('gives scd2 its earlier versions, at the times of their pulls', async () => {
    const { service, run, define, rawWith, sql } = await pulling({}, []);
    const history = (more) => [
      scd2({ name: 'plans', from: rawWith({ columns: { id: int().key(), plan: text(), ...more } }) }),
    ];
    define(history({}));
    for (const plans of [['free', 'free'], ['pro', 'free'], ['pro']]) {
      service.records = plans.map((plan, id) => ({ id, plan }));
      await run();
    }
    define(history({ seats: int() }));
    await run();
    expect(await sql('select id, plan from raw')).toEqual([[0, 'pro']]);
    expect(await sql('select id, plan, valid_to > valid_from from plans order by id, valid_from')).toEqual([
      [0, 'free', 'true'],
      [0, 'pro', null],
      [1, 'free', 'true'],
    ]);
  });
});

test('a first pull over many days puts each record in its own', async () => {
  const ids = Array.from({ length: 30 }, (_, index) => ((index * 7) % 30) + 1);
  const pull = () => ids.map((id) => ({ id, changed: new Date(Date.UTC(2025, 2, id, 8)) }));
  const project = await openDirect([source({ name: 'raw', columns: COLUMNS, partitions: daily('changed'), pull })]);
  await project.run();
  const manifests = await project.workspace.lake.manifests('raw');
  expect(manifests.map(({ partition, slices }) => [partition, slices[partition].rows])).toEqual(
    ids.map((_, index) => [`2025-03-${String(index + 1).padStart(2, '0')}`, 1]),
  );
});

test('the example pulls through the 429s and 500s of a paged API', async () => {
  const fromExample = (name: string) => import(join(REPOSITORY, 'examples/paged-api', name));
  const { helpdesk, someTickets } = await fromExample('service.ts');
  const { default: example } = await fromExample('starloom.config.ts');
  const tickets = someTickets();
  const server = helpdesk(tickets).listen(0, '127.0.0.1');
  await once(server, 'listening');
  vi.stubEnv('HELPDESK_URL', `http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close().closeAllConnections();
  });
  const project = await openDirect(example);
  await project.run();
  tickets[1] = { ...tickets[1], status: 'closed', updated_at: '2025-03-09T00:00:00.000Z' };
  await project.run();
  expect(await project.sql('from open_tickets order by team')).toEqual([
    ['billing', 12],
    ['support', 23],
  ]);
  expect(await project.sql('select count(*) from ticket_history')).toEqual([[46]]);
});
