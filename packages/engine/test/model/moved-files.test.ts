import { statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { daily, date, int, source, sql, table, text } from '@starloom/core';
import { describe, expect, test, vi } from 'vitest';
import { openDirect } from '../support/direct.ts';
import { rawFolder } from '../support/raw-folder.ts';

const lines = (...ids: number[]) => ids.map((id) => `{"id":${id},"day":"2025-03-01"}\n`).join('');

async function open(files: Record<string, string>, settings = {}) {
  const assetsWith = (more = {}) => {
    const raw = source({ name: 'raw', path: 'in', columns: { id: int(), day: date() }, ...settings, ...more });
    return [
      table({ name: 'result', from: { raw }, columns: { id: int() }, sql: ({ raw }) => sql`select id from ${raw}` }),
    ];
  };
  const project = await openDirect(assetsWith());
  const folder = rawFolder(join(project.input, 'in'));
  for (const [path, content] of Object.entries(files)) folder.write(path, content);
  const ids = async () => (await project.sql('from result order by id')).flat();
  const error = async () => Object.values((await project.tryRun()).errors).join();
  return { ...project, ...folder, ids, error, set: (more) => project.define(assetsWith(more)) };
}

async function built(...given: Parameters<typeof open>) {
  const project = await open(...given);
  await project.run();
  return project;
}

describe('a raw file', () => {
  test('that a release staged is not staged again, and is followed to other partitions', async () => {
    const files = { 'a.json': lines(1), 'b.json': lines(2), 'c.json': lines(3) };
    const project = await built(files, { partitions: daily('day') });
    const { lake } = project.workspace;
    const head = await lake.head('raw');
    const put = head.entries.map((manifest) => ({
      ...manifest,
      rawFiles: manifest.rawFiles.map(({ path, bytes, stamp }) => ({ path, bytes, stamp })),
    }));
    await lake.commit('raw', { runId: 'earlier', operation: 'build', put, basedOn: head });
    expect((await project.run()).built).toEqual([]);

    project.move('a.json', '2025-03-01/x.json');
    project.compress('b.json', '2025-03-02.json.gz');
    expect((await project.run()).built).toEqual(['raw 2025-03-01', 'raw 2025-03-02']);
    expect(await project.ids()).toEqual([1, 2, 3]);
    expect(await project.sql('select id from raw order by id')).toEqual([[1], [2], [3]]);
    project.move('c.json', '2025-03-01/y.json');
    await project.run();
    expect(await project.ids()).toEqual([1, 2, 3]);
    expect((await lake.manifests('raw')).map(({ partition }) => partition)).toEqual(['2025-03-01', '2025-03-02']);

    const reads = vi.spyOn(project.workspace.input, 'localPaths');
    expect((await project.run()).steps).toEqual([]);
    expect(reads).not.toHaveBeenCalled();
  });

  test('that is edited is read again, though it keeps its size and time', async () => {
    const project = await open({ 'a.json': lines(1) });
    const path = join(project.input, 'in/a.json');
    utimesSync(path, 1e9, 1e9);
    await project.run();
    project.write('a.json', lines(9));
    utimesSync(path, 1e9, 1e9);
    expect(statSync(path).mtimeMs).toBe(1e12);
    await project.run();
    expect(await project.ids()).toEqual([9]);
  });

  test('that is archived stops a change of type that would null its values, unless maxRejects allows it', async () => {
    const asText = { columns: { id: text(), day: date() } };
    const project = await built({ '1.json': '{"id":"1.6"}\n{"id":"2"}\n', '2.json': lines(3) }, asText);
    project.remove('1.json');
    const columns = { id: int(), day: date() };
    project.set({ columns });
    expect(await project.error()).toMatch(/cannot hold its value in 1 archived row.*maxRejects: \{ records: 1 \}/);
    project.set({ columns, maxRejects: { records: 1 } });
    await project.run();
    expect(await project.ids()).toEqual([2, 3, null]);
  });

  test('counts once after a run that met it beside its compressed copy', async () => {
    const project = await built({ 'a.json': lines(1), 'a.json.gz': lines(1) });
    project.remove('a.json');
    await project.run();
    expect([await project.ids(), (await project.run()).built]).toEqual([[1], []]);
  });

  test('takes the values of the Hive folder that it is moved to', async () => {
    const project = await built({ 'shop=a/x.json': lines(1) }, { columns: { id: int(), day: date(), shop: text() } });
    project.move('shop=a/x.json', 'shop=b/x.json');
    await project.run();
    expect(await project.sql('select id, shop from raw')).toEqual([[1, 'b']]);
  });

  test('that is rotated out keeps its rows, as the oldest copies of their keys', async () => {
    const state = (id: number, value: string) => `{"id":${id},"state":"${value}"}\n`;
    const columns = { id: int().key(), state: text() };
    const project = await built(
      { 'app.json.1': state(1, 'a') + state(2, 'a'), 'app.json': state(2, 'b') },
      { columns },
    );
    for (const value of ['c', 'd']) {
      project.move('app.json', 'app.json.1');
      project.write('app.json', state(3, value));
      await project.run();
    }
    expect((await project.sql('select id || state from raw order by id')).flat()).toEqual(['1a', '2b', '3d']);
  });
});

describe('a source with no key', () => {
  test.each([
    ['drop', [1, 2, 3, 4]],
    ['keep', [1, 1, 2, 2, 3, 3, 4]],
  ])('stops when files are compacted, until missingFiles says %s', async (missingFiles, ids) => {
    const project = await built({ 'a.json': lines(1, 2), 'b.json': lines(3), 'c.json': lines(4) });
    for (const path of ['a.json', 'b.json']) project.remove(path);
    project.write('ab.json', lines(3, 2, 1));
    expect(await project.error()).toMatch(/repeat the rows of in\/a\.json and 1 more.*missingFiles/);
    project.set({ missingFiles });
    await project.run();
    expect(await project.ids()).toEqual(ids);
  });

  test('goes on when its inbox is emptied and filled, also with rows that are alike by chance', async () => {
    const project = await built({ 'batch-9.json': lines(1, 2, 1, 1, 2, 2) });
    project.remove('batch-9.json');
    project.write('batch-10.json', lines(2, 1, 1, 2, 1, 1, 2, 2));
    expect((await project.run()).warnings.join()).not.toContain('missingFiles');
    expect(await project.ids()).toHaveLength(14);
  });

  test("stops when a job's files are replaced by others, or one file is moved over another", async () => {
    const project = await built({ 'part-0-aa.json': lines(1) });
    project.remove('part-0-aa.json');
    project.write('part-0-bb.json', lines(2));
    expect(await project.error()).toMatch(/taken the place of all that in had.*missingFiles/);
    project.write('fixed.json', lines(3));
    await project.run({ prune: true });
    project.move('fixed.json', 'part-0-bb.json');
    expect(await project.error()).toMatch(/taken the name of in\/part-0-bb\.json.*missingFiles/);
    expect(await project.ids()).toEqual([2, 3]);
  });
});

describe('a folder whose files give way to others of any name', () => {
  const restamped = lines(1, 2, 3).replaceAll('03-01', '03-02');
  const keyed = { columns: { id: int().key(), day: date() } };

  test.each([
    ['a few rows come again', {}, lines(3, 4, 5), [3, 4, 5]],
    ['its rows come again with another date', {}, restamped, [1, 2, 3]],
    ['most of its keys come again', keyed, lines(1, 2), [1, 2]],
  ])('stops if %s', async (_, settings, content, ids) => {
    const project = await built({ 'draft.json': lines(1, 2, 3) }, settings);
    project.remove('draft.json');
    project.write('final.json', content);
    expect(await project.error()).toMatch(/taken the place of in\/draft\.json.*missingFiles/);
    project.set({ missingFiles: 'drop' });
    await project.run();
    expect(await project.ids()).toEqual(ids);
  });

  test.each([
    ['they hold other records', {}, lines(4, 5), [1, 2, 3, 4, 5]],
    ['every key comes again', keyed, restamped, [1, 2, 3]],
  ])('goes on if %s', async (_, settings, content, ids) => {
    const project = await built({ 'north.json': lines(1, 2, 3) }, settings);
    project.remove('north.json');
    project.write('south.json', content);
    await project.run();
    expect(await project.ids()).toEqual(ids);
  });
});

describe.each([
  ['csv', (field: string) => `id,day,${field}\n1,2025-03-01,5\n`],
  ['json', (field: string) => `{"id":1,"day":"2025-03-01","${field}":5}\n`],
])('a column of %s files', (type, fileWith) => {
  const columns = { id: int(), day: date(), amount: int() };
  const [first, later] = [`2025-03-01.${type}`, `2025-03-02.${type}`];
  const RENAMED = /03-02\.\w+ lacks the field amount.*\.from\('amount', 'eur'\).*ignore: \['eur'\]/;

  test.each([undefined, daily('day')])('that vanishes as an unknown one appears stops (%#)', async (partitions) => {
    const inTurn = await built({ [first]: fileWith('amount') }, { columns, partitions });
    inTurn.write(later, fileWith('eur'));
    expect(await inTurn.error()).toMatch(RENAMED);
    inTurn.set({ columns: { ...columns, amount: int().from('amount', 'eur') } });
    await inTurn.run();
    expect(await inTurn.sql('select sum(amount) from raw')).toEqual([[10]]);

    const together = await open(
      { [`2025-03-03.${type}`]: fileWith('amount'), [later]: fileWith('eur') },
      { columns, partitions },
    );
    expect(await together.error()).toMatch(RENAMED);
  });

  test('that only some lack is named', async () => {
    const project = await open({ [first]: fileWith('amount'), [later]: fileWith('eur') }, { columns, ignore: ['eur'] });
    expect((await project.run()).warnings).toEqual([expect.stringContaining(`${later}: the field amount is missing`)]);
  });
});
