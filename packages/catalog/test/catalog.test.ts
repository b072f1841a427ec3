import { afterEach, beforeEach, expect, test } from 'vitest';
import { type Catalog, openCatalog } from '../src/index.ts';
import { attempt, badRow, check, listed, newRun, onBothDatabases, outcome, planned } from './support.ts';

onBothDatabases((newLocation) => {
  let catalog: Catalog;
  beforeEach(async () => {
    catalog = await openCatalog(await newLocation());
    await catalog.runs.open(newRun('r1'));
  });
  afterEach(() => catalog.close());
  const all = (table) => catalog.db.selectFrom(table).selectAll().execute();

  test('a run, from its plan to its end', async () => {
    await catalog.partitions.sync(['songs'], [listed('songs', null, 'missing')], Date.now());
    await catalog.steps.plan('r1', [planned('songs', null), planned('plays', 'a'), planned('plays', 'b')]);
    const songs = attempt('r1', 'songs', null);
    await catalog.steps.progress(songs);
    const hiveFiles = [
      { key: 'songs/year=1/artist=a/data.parquet', rows: 4, bytes: 40 },
      { key: 'songs/year=1/artist=b/data.parquet', rows: 6, bytes: 60 },
    ];
    const logs = [{ runId: 'r1', asset: 'songs', partition: null, at: 1020, level: 'warn', message: 'Odd.' }];
    const published = { version: 'v1', builtAt: 1040, hiveFiles };
    const built = outcome(songs, 'succeeded', {
      published,
      logs,
      checks: [check('key', true), check('rate', false, 'warn')],
    });
    await catalog.steps.finish(built);
    await catalog.steps.finish(built);
    await catalog.steps.finish(outcome(attempt('r1', 'plays', 'a'), 'failed'));

    expect(await catalog.runs.close('r1', 'failed', null)).toMatchObject({
      status: 'failed',
      error: badRow,
      rowsWritten: 10,
      stepCounts: { succeeded: 1, failed: 1, cancelled: 1, queued: 0, running: 0 },
    });
    expect(await catalog.steps.list('r1')).toMatchObject([
      { asset: 'songs', partition: null, status: 'succeeded', rows: 10, attempts: 1, startedAt: 1010 },
      { partition: 'a', status: 'failed', error: badRow },
      { partition: 'b', status: 'cancelled' },
    ]);
    expect(await catalog.logs.warnings('r1', 10)).toEqual(logs);
    expect(await catalog.partitions.failed()).toEqual([listed('plays', 'a', 'failed', { reason: badRow.message })]);
    expect(await all('asset_summaries')).toContainEqual(
      expect.objectContaining({ asset: 'songs', fresh: 1, missing: 0, rows: 10, checks_warned: 1, built_at: 1040 }),
    );
    expect((await all('folders')).map(({ parent, name, rows, files }) => [parent, name, rows, files])).toEqual([
      ['', 'year=1', 10, 2],
      ['year=1', 'artist=a', 4, 1],
      ['year=1', 'artist=b', 6, 1],
    ]);
  });

  test('forgetting values empties the messages of all but the spared assets and run', async () => {
    await catalog.runs.open(newRun('r2', { selection: { branch: 'fix' } }));
    await catalog.runs.open(newRun('r3'));
    for (const [runId, asset] of [
      ['r1', 'songs'],
      ['r1', 'plays'],
      ['r2', 'songs'],
      ['r3', 'users'],
    ]) {
      const logs = [{ runId, asset, partition: null, at: 1020, level: 'warn', message: 'Odd.' }];
      await catalog.steps.finish(
        outcome(attempt(runId, asset, null), 'failed', { logs, checks: [check('key', false)] }),
      );
    }
    await catalog.forgetValues(['songs'], 'r3');

    const holding = async (table, text) =>
      (await all(table))
        .filter((row) => JSON.stringify(row).includes(text))
        .map((row) => `${row.run_id ?? row.failed_run_id} ${row.asset}`)
        .sort();
    const spared = ['r1 songs', 'r3 users'];
    for (const table of ['steps', 'attempts', 'partitions'])
      expect(await holding(table, badRow.message), table).toEqual(spared);
    expect([await holding('logs', 'Odd.'), await holding('check_results', '\\"id')]).toEqual([spared, spared]);
    expect((await all('runs')).filter(({ error }) => error.includes(badRow.message))).toMatchObject([{ id: 'r3' }]);
  });

  test('only a queued run is taken over, and an ended run never changes', async () => {
    await catalog.runs.open(newRun('r2', { status: 'queued', trigger: 'ui', executionId: null, createdAt: 2e12 }));
    const opened = await catalog.runs.open(newRun('r2', { selection: { assets: ['a'] } }));
    expect(opened).toMatchObject({ status: 'running', trigger: 'ui', executionId: 'execution', createdAt: 2e12 });
    expect(await catalog.runs.open(newRun('r2', { status: 'queued', executionId: null }))).toEqual(opened);
    await catalog.runs.setPaused('r2', true);
    expect((await catalog.runs.active()).map((run) => run.status)).toEqual(['paused', 'running']);

    const closed = await catalog.runs.close('r2', 'cancelled', null);
    await catalog.runs.setPaused('r2', false);
    await catalog.steps.plan('r2', [planned('a', null)]);
    await catalog.steps.progress(attempt('r2', 'a', null));
    await catalog.steps.finish(outcome(attempt('r2', 'a', null), 'succeeded'));
    expect(await catalog.runs.close('r2', 'failed', badRow)).toEqual(closed);
    expect(await catalog.runs.recent(1)).toEqual([closed]);
    expect(await all('partitions')).toEqual([]);
  });

  test('who launched and cancelled a run outlasts its opening and its end', async () => {
    await catalog.runs.open(newRun('r2', { status: 'queued', launchedBy: 'ana@example.com' }));
    await catalog.runs.open(newRun('r2'));
    for (const by of ['ben', 'cai']) await catalog.runs.setCancelledBy('r2', by);
    expect(await catalog.runs.close('r2', 'cancelled', null)).toMatchObject({
      launchedBy: 'ana@example.com',
      cancelledBy: 'ben',
    });
  });

  test('actions are listed newest first, by kind and subject', async () => {
    await catalog.actions.record({ by: 'ana', kind: 'pause', subject: 'nightly' });
    await catalog.actions.record({ by: 'ben', kind: 'erase', subject: 'users', detail: 'e1' });
    await catalog.actions.record({ by: 'cai', kind: 'resume', subject: 'nightly' });
    expect(await catalog.actions.recent(['pause', 'resume'], 5)).toMatchObject([{ by: 'cai' }, { by: 'ana' }]);
    expect(await catalog.actions.recent(['erase'], 5, 'users')).toEqual([
      { at: expect.any(Number), by: 'ben', kind: 'erase', subject: 'users', detail: 'e1' },
    ]);
    expect(await catalog.actions.recent(['erase'], 5, 'orders')).toEqual([]);
  });

  test('a session lasts until it is ended or expires', async () => {
    const holder = { kind: 'token', proof: 'x' };
    for (const id of ['kept', 'ended']) await catalog.sessions.start(id, holder, Date.now() + 3_600_000);
    await catalog.sessions.start('expired', holder, Date.now() - 1);
    await catalog.sessions.end('ended');
    expect(await Promise.all(['kept', 'ended', 'expired'].map(catalog.sessions.holder))).toEqual([holder, null, null]);
  });

  test('planning again adds, changes and drops only the steps that have yet to start', async () => {
    await catalog.steps.plan('r1', [planned('a', '1'), planned('a', '2'), planned('b', null)]);
    await catalog.steps.progress(attempt('r1', 'a', '1'));
    await catalog.steps.plan('r1', [planned('c', null), planned('a', '1'), planned('a', '2', 'blocked')]);
    const steps = (await catalog.steps.list('r1')).map(({ asset, status }) => `${asset} ${status}`);
    expect(steps).toEqual(['a running', 'a blocked', 'c queued']);
    expect((await all('run_assets')).map(({ asset }) => asset).sort()).toEqual(['a', 'c']);
  });

  test('an overtaken attempt that wakes up changes only its own record', async () => {
    const [first, second] = [1, 2].map((number) => attempt('r1', 'a', null, { attempt: number }));
    await catalog.steps.progress(first);
    await catalog.steps.progress(second);
    await catalog.steps.progress({ ...first, checkingAt: 1020 });
    const statuses = async () =>
      (await all('attempts')).sort((a, b) => a.attempt - b.attempt).map(({ status }) => status);
    expect(await statuses()).toEqual(['failed', 'running']);
    await catalog.steps.finish(outcome(first, 'succeeded'));
    expect(await statuses()).toEqual(['succeeded', 'running']);
    expect(await catalog.steps.list('r1')).toMatchObject([{ status: 'running', attempts: 2, rows: null }]);
    expect(await all('materializations')).toEqual([]);
  });

  test('a failure that is retried fails nothing, and a success whose answer was lost still counts', async () => {
    const nth = (number) => attempt('r1', 'a', null, { attempt: number });
    await catalog.steps.finish(outcome(nth(1), 'failed', { willRetry: true }));
    expect(await catalog.runs.get('r1')).toMatchObject({ error: null, stepCounts: { running: 1 } });
    await catalog.steps.finish(outcome(nth(2), 'succeeded'));
    await catalog.steps.progress(nth(3));
    await catalog.steps.finish(outcome(nth(3), 'skipped'));
    await catalog.steps.fail('r1', [{ asset: 'a', partition: null, error: badRow }]);
    expect(await catalog.runs.get('r1')).toMatchObject({ rowsWritten: 10, error: null, stepCounts: { succeeded: 1 } });
  });

  test('a failed check keeps the last good version, until a rebuild replaces it', async () => {
    const build = async (run, status, more) => {
      await catalog.runs.open(newRun(run));
      await catalog.steps.finish(outcome(attempt(run, 'a', null), status, more));
    };
    const version = (builtAt, folder) => ({
      version: 'v',
      builtAt,
      hiveFiles: [{ key: `a/${folder}/f`, rows: 1, bytes: 1 }],
    });
    await build('r1', 'succeeded', { checks: [check('key', true)], published: version(1, 'k=old') });
    await build('r2', 'failed', { checks: [check('key', false)] });
    expect(await all('partitions')).toMatchObject([
      { state: 'failed', rows: 10, run_id: 'r1', failed_run_id: 'r2', checks_failed: 1 },
    ]);
    await build('r3', 'succeeded', { rows: 12, checks: [check('key', true)], published: version(3, 'k=new') });
    expect(await all('partitions')).toMatchObject([
      { state: 'fresh', rows: 12, previous_rows: 10, error: null, duration_ms: 40 },
    ]);
    expect((await all('check_results')).filter(({ latest }) => latest)).toMatchObject([{ run_id: 'r3' }]);
    expect(await all('folders')).toMatchObject([{ name: 'k=new' }]);
    await build('r4', 'succeeded', { published: null });
    expect([...(await all('partitions')), ...(await all('folders'))]).toEqual([]);
  });

  test('a listing takes in what was built elsewhere, and yields to a step that came after it', async () => {
    const listedAt = Date.now() - 1;
    await catalog.steps.finish(outcome(attempt('r1', 'a', '1'), 'succeeded', { checks: [check('key', true)] }));
    const foreign = { rows: 7, bytes: 70, builtAt: 2000, runId: 'elsewhere' };
    await catalog.partitions.sync(['a'], [listed('a', '1', 'missing'), listed('a', '2', 'fresh', foreign)], listedAt);
    expect(await all('asset_summaries')).toMatchObject([{ fresh: 2, rows: 17, run_id: 'elsewhere' }]);
    await catalog.partitions.sync(['a'], [listed('a', '1', 'fresh', foreign)], Date.now());
    expect(await all('partitions')).toMatchObject([
      { rows: 7, previous_rows: 10, duration_ms: null, checks_passed: 0 },
    ]);
  });

  test('a new catalog learns the folders and ingest reports of an old lake', async () => {
    const manifest = { partition: null, ingest: { files: 2 }, hiveFiles: [{ key: 'a/year=1/f', rows: 7, bytes: 70 }] };
    const status = listed('a', null, 'fresh', { rows: 7, bytes: 70, builtAt: 2000, runId: 'lost' });
    await catalog.partitions.sync(['a'], [status], 0, new Map([['a', [manifest]]]));
    await catalog.partitions.sync(['a'], [{ ...status, state: 'stale' }], 0);
    expect(await all('partitions')).toMatchObject([{ state: 'stale', ingest: '{"files":2}' }]);
    expect(await all('folders')).toMatchObject([{ name: 'year=1', rows: 7 }]);
  });

  test('a deployment forgets the assets that are gone, and everything when the output moves', async () => {
    const deployment = (output, ...names) => ({ output, assets: names.map((name) => ({ name })) });
    await catalog.deployment.save(deployment('/lake', 'a', 'b'));
    await catalog.partitions.sync(['a', 'b'], [listed('a', null, 'missing'), listed('b', null, 'missing')], 0);
    await catalog.deployment.save(deployment('/lake', 'a'));
    expect(await all('partitions')).toMatchObject([{ asset: 'a' }]);
    await catalog.deployment.save(deployment('/other', 'a'));
    expect([...(await all('partitions')), ...(await all('asset_summaries'))]).toEqual([]);
    expect(await catalog.deployment.current()).toEqual(deployment('/other', 'a'));

    const worker = { id: 'w', taskQueue: 'q', host: 'h', pid: 1, codeVersion: 'c', input: 'i', output: 'o', seenAt: 1 };
    await catalog.deployment.renewWorker(worker);
    await catalog.deployment.renewWorker({ ...worker, seenAt: 2 });
    expect(await catalog.deployment.workers()).toEqual([{ ...worker, seenAt: 2 }]);
    await catalog.deployment.removeWorker('w');
    expect(await catalog.deployment.workers()).toEqual([]);
  });

  test('any text can be stored, and a repeated log is stored once', async () => {
    const line = (message) => ({ runId: 'r1', asset: null, partition: null, at: 5, level: 'warn', message });
    for (const _ of [1, 2]) await catalog.logs.append([line(`'); drop table logs; -- "\\ 🎵`), line('a\0b\ud800c')]);
    expect(await catalog.logs.warnings('r1', 9)).toEqual([
      line(`'); drop table logs; -- "\\ 🎵`),
      line('a\uFFFDb\uFFFDc'),
    ]);
    expect(await catalog.runs.get('no\0such')).toBeNull();
  });

  test('pruning removes the details of old runs, and nothing that describes the present', async () => {
    const logs = (runId) => [{ runId, asset: 'a', partition: null, at: 1, level: 'info', message: 'Hello.' }];
    const runs = [
      ['r1', 'a', 'succeeded'],
      ['r2', 'a', 'succeeded'],
      ['unmended', 'b', 'failed'],
      ['active', 'c', 'succeeded'],
    ];
    for (const [id, asset, status] of runs) {
      await catalog.runs.open(newRun(id));
      await catalog.steps.finish(
        outcome(attempt(id, asset, null), status, { logs: logs(id), checks: [check('key', true)] }),
      );
      if (id !== 'active') await catalog.runs.close(id, status, null);
    }
    const present = () =>
      Promise.all([catalog.runs.recent(9), ...['partitions', 'asset_summaries', 'materializations'].map(all)]);
    const before = await present();
    const runsIn = async (table) => (await all(table)).map(({ run_id }) => run_id).sort();

    expect(await catalog.prune(Date.now() - 60_000)).toBe(0);
    expect(await catalog.prune(Date.now() + 1)).toBe(2);
    for (const table of ['logs', 'steps', 'attempts']) expect(await runsIn(table)).toEqual(['active', 'unmended']);
    expect(await runsIn('check_results')).toEqual(['active', 'r2', 'unmended']);
    expect(await present()).toEqual(before);
    expect(await catalog.prune(Date.now() + 1)).toBe(0);
  });
});
