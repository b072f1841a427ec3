import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openEngine } from '@starloom/duck';
import { draftErasure, vacuum } from '@starloom/engine';
import { openDirect } from '@starloom/engine/test-support/direct';
import { acquireTemporal } from '@starloom/infra';
import { hasS3 } from '@starloom/infra/testing';
import { daily, date, int, source, sql, table, text } from 'starloom';
import { testAsset } from 'starloom/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { starloom, starloomRun, temporaryFolder } from '../support/cli.ts';
import { useS3 } from '../support/s3.ts';

const people = source({
  name: 'people',
  path: 'people',
  partitions: daily('day'),
  columns: { id: int().key(), day: date().notNull(), name: text() },
});
const FILES = {
  'people/2025-03-01.csv': 'id,day,name\n1,2025-03-01,Ash\n2,2025-03-01,Birch\n',
  'people/2025-03-02.csv': 'id,day,name\n3,2025-03-02,Ash\n4,2025-03-02,Quill\n',
};
const MORE = { 'people/2025-03-02-b.csv': 'id,day,name\n5,2025-03-02,Yew\n' };

function service(answer = (name: string): unknown => `label of ${name}`) {
  const calls: string[] = [];
  const ask = async (name) => {
    calls.push(name);
    return answer(name);
  };
  const labels = (settings = {}) =>
    table({
      name: 'labels',
      from: { people },
      partitions: daily('day'),
      retries: 0,
      columns: { id: int().key(), day: date(), label: text() },
      async build({ people }, { db, once }) {
        const rows = await db.all(sql`from ${people}`);
        return Promise.all(
          rows.map(async ({ id, day, name }) => ({ id, day, label: await once(name, () => ask(name)) })),
        );
      },
      ...settings,
    });
  return { labels, newCalls: () => calls.splice(0).sort() };
}

function storedText(lake: string): string {
  const entries = readdirSync(join(lake, '_starloom/once'), { recursive: true, withFileTypes: true });
  return entries.map((one) => (one.isFile() ? readFileSync(join(one.parentPath, one.name), 'utf8') : '')).join();
}

const PLACES = ['a folder', ...(hasS3('minio') ? ['S3'] : [])];

test.each(PLACES)(
  'in %s, results outlast a failure, a full refresh and a rename, and end with the version',
  async (place) => {
    const lake = place === 'S3' ? `${await (await useS3('minio')).createBucket()}/lake` : undefined;
    let refused = 'Birch';
    const { labels, newCalls } = service((name) => (name === refused ? Promise.reject(new Error('429')) : name));
    const project = await openDirect([labels()], FILES, lake);
    expect(Object.values((await project.tryRun()).errors)).toEqual([expect.stringContaining('429')]);
    expect(newCalls()).toEqual(['Ash', 'Birch', 'Quill']);
    refused = '';
    await project.run();
    expect(newCalls()).toEqual(['Birch']);

    project.define([labels({ name: 'tags', was: 'labels' })]);
    await project.run();
    expect((await project.run({ fullRefresh: true })).built).toContainEqual(expect.stringContaining('tags'));
    expect(newCalls()).toEqual([]);
    project.define([labels({ name: 'tags', version: '2' })]);
    await project.run();
    expect(newCalls()).toEqual(['Ash', 'Birch', 'Quill']);
  },
);

test("a branch reads the lake's results and adds none to them", async () => {
  const { labels, newCalls } = service();
  const project = await openDirect([labels()], FILES);
  await project.run();
  const before = [storedText(project.lake), newCalls()];
  project.write(MORE);
  await project.onBranch('try');
  expect([storedText(project.lake), newCalls()]).toEqual([before[0], ['Yew']]);
  await project.run();
  expect(newCalls()).toEqual(['Yew']);
});

test('an erasure deletes the results of its records in every version, and keeps the others', async () => {
  const { labels, newCalls } = service();
  const project = await openDirect([labels()], FILES);
  await project.run();
  project.define([labels({ version: '2' })]);
  await project.run();
  project.write(MORE);
  await project.run();
  newCalls();
  const engine = await openEngine();
  onTestFinished(engine.close);
  const db = await engine.connect();
  const { erasure } = await draftErasure(project.workspace, db, people, 'id in (2, 3, 5)').finally(db.close);
  await project.workspace.lake.erasures.commit({ runId: 'erase', operation: 'erase', put: [erasure], basedOn: null });
  await project.run();
  expect(storedText(project.lake)).not.toMatch(/Birch|Yew/);
  await project.run({ fullRefresh: true });
  expect(newCalls()).toEqual([]);
});

test("vacuum deletes an earlier version's results once that has expired, and no others", async () => {
  const [first, second] = [service(() => 'earlier'), service(() => 'later')];
  const project = await openDirect([first.labels()], FILES);
  await project.run();
  project.define([second.labels({ version: '2' })]);
  const hasEarlier = async (keepDays: number) => {
    await vacuum(project.workspace, { keepDays });
    return storedText(project.lake).includes('earlier');
  };
  expect(await hasEarlier(0)).toBe(true);
  await project.run();
  expect([await hasEarlier(7), await hasEarlier(0)]).toEqual([true, false]);
  second.newCalls();
  await project.run({ fullRefresh: true });
  expect(second.newCalls()).toEqual([]);
});

test('a result that quotes a secret comes back whole, and the lake does not have the secret', async () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('LABEL_TOKEN', 'hunter2-"secret"');
  const { labels, newCalls } = service((name) => `${name} ${process.env.LABEL_TOKEN}`);
  const project = await openDirect([labels()], FILES);
  await project.run();
  await project.run({ fullRefresh: true });
  expect(newCalls()).toEqual(['Ash', 'Birch', 'Quill']);
  expect(storedText(project.lake)).not.toContain('hunter2');
  expect(JSON.stringify(await project.sql('select label from labels where id = 1'))).toContain('Ash hunter2');
  vi.stubEnv('LABEL_TOKEN', 'another-secret');
  await project.run({ fullRefresh: true });
  expect(newCalls()).toEqual(['Ash', 'Birch', 'Quill']);
});

test('keys and results are JSON, and what JSON would lose is refused', async () => {
  const build = async (use) => {
    const one = table({
      name: 'one',
      columns: { text: text() },
      build: async (_, { once }) => [{ text: await use(once) }],
    });
    return (await testAsset(one)).rows[0].text;
  };
  expect(await build(async (once) => typeof (await once(1, () => new Date())))).toBe('string');
  expect(await build(async (once) => String(await once(1, () => 2n ** 63n - 1n)))).toBe('9223372036854775807');
  expect(
    await build(async (once) => (await Promise.all([1, 1n, '1'].map((key, n) => once(key, () => n)))).join()),
  ).toBe('0,0,2');
  expect(await build((once) => once(1, () => Promise.reject(new Error())).catch(() => once(1, () => 'again')))).toBe(
    'again',
  );
  await expect(build((once) => once([new Set([1])], () => 1))).rejects.toThrow('A key of `once` holds a Set');
  await expect(build((once) => once(undefined, () => 1))).rejects.toThrow('needs a key');
  await expect(build((once) => once(1, () => new Response()))).rejects.toThrow('A result of `once` holds a Response');
});

test('a tool reads an input as one file in an empty scratch folder, which then goes', async () => {
  const folders: string[] = [];
  const copied = table({
    name: 'copied',
    from: { people },
    columns: { id: int().key(), day: date(), name: text() },
    async build({ people }, { scratch }) {
      folders.push(scratch);
      expect(readdirSync(scratch)).toEqual([]);
      execFileSync('cp', [await people.parquet(), join(scratch, 'out.parquet')]);
      return sql`from read_parquet(${join(scratch, 'out.parquet')})`;
    },
  });
  const project = await openDirect([copied], FILES);
  expect((await project.run()).steps.find(({ asset }) => asset === 'copied')?.rows).toBe(4);
  await expect.poll(() => folders.map(existsSync)).toEqual([false]);
});

const KILLED = `
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { int, keyed, table, text } from 'starloom';

async function call(id) {
  appendFileSync('calls', id + '\\n');
  await setImmediate();
  if (id === 600 && !existsSync('killed')) {
    writeFileSync('killed', '');
    process.kill(process.ppid, 'SIGKILL');
    process.kill(process.pid, 'SIGKILL');
  }
  return id * 2;
}
const doubles = table({
  name: 'doubles',
  partitions: keyed('side', ['left', 'right']),
  columns: { side: text(), id: int(), twice: int() },
  async build(_, { once, partition }) {
    const [ids, rows] = [Array(1000).keys(), []];
    const lane = async () => {
      for (const id of ids) rows.push({ side: partition.key, id, twice: await once(id, () => call(id)) });
    };
    await Promise.all(Array.from({ length: 10 }, lane));
    return rows.filter(({ id, twice }) => twice === id * 2);
  },
});
export default { assets: [doubles] };
`;

test('two partitions share 1,000 calls, and a kill of their worker repeats only those in flight', async () => {
  const cwd = temporaryFolder(onTestFinished);
  writeFileSync(join(cwd, 'starloom.config.ts'), KILLED);
  const calls = () => readFileSync(join(cwd, 'calls'), 'utf8').trim().split('\n');
  const temporal = await acquireTemporal(join(cwd, 'temporal'), { notify: () => {} });
  onTestFinished(() => temporal.release());
  const settings = { cwd, env: { TEMPORAL_ADDRESS: temporal.address } };
  expect((await starloom(['run'], settings)).code).not.toBe(0);
  const first = calls();
  expect(new Set(first).size).toBe(first.length);
  expect(first.length).toBeGreaterThan(580);
  const { run } = await starloomRun(['run', '--home', 'second'], settings);
  expect(run.steps).toMatchObject([{ rows: 1000 }, { rows: 1000 }]);
  expect(new Set(calls()).size).toBe(1000);
  expect(calls().length).toBeLessThanOrEqual(1020);
});
