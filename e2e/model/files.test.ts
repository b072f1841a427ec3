import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from '@starloom/cli/load-config';
import { daily, date, int, loadPipeline, monthly, source, sql, table, text, timestamp } from '@starloom/core';
import { openDirect } from '@starloom/engine/test-support/direct';
import { describe, expect, onTestFinished, test } from 'vitest';
import { starloom, temporaryFolder } from '../support/cli.ts';
import { hasDeltaReader } from '../support/delta-reader.ts';

const COLUMNS = { id: int(), day: date() };

function pipelineOf(settings = {}, columns = COLUMNS) {
  const raw = source({ name: 'raw', path: 'in', columns, ...settings });
  const plain = Object.fromEntries(Object.keys(columns).map((name) => [name, text()]));
  return [table({ name: 'result', from: { raw }, columns: plain, sql: ({ raw }) => sql`from ${raw}` })];
}

const rowsOf = async (project) =>
  (await project.sql('from result order by all')).map((row) => Object.values(row).join(' '));
const csvOf = (id: number, day = '2025-03-01') => `id,day\n${id},${day}\n`;

test('a day that is overwritten under new names stops, and is followed with missingFiles: drop', async () => {
  const partitions = daily('day');
  const files = { 'in/2025-03-01/aa.csv': csvOf(1), 'in/2025-03-02/aa.csv': csvOf(2, '2025-03-02') };
  const project = await openDirect(pipelineOf({ partitions }), files);
  await project.run();
  rmSync(join(project.input, 'in/2025-03-01/aa.csv'));
  project.write({ 'in/2025-03-01/bb.csv': csvOf(1) });
  expect((await project.tryRun()).errors).toEqual({
    'raw 2025-03-01': expect.stringContaining("missingFiles: 'drop'"),
  });
  expect(await rowsOf(project)).toHaveLength(2);

  project.define(pipelineOf({ partitions, missingFiles: 'drop' }));
  // The new file has the same rows as the old.
  expect((await project.run()).built).toEqual(['raw 2025-03-01']);
  expect(await rowsOf(project)).toEqual(['1 2025-03-01', '2 2025-03-02']);

  rmSync(join(project.input, 'in/2025-03-02'), { recursive: true });
  project.define(pipelineOf({ partitions: monthly('day'), missingFiles: 'drop' }));
  await project.run();
  expect(await rowsOf(project)).toEqual(['1 2025-03-01']);
});

test('a file that was cut to nothing keeps its rows, and each run says so', async () => {
  const project = await openDirect(pipelineOf(), { 'in/a.csv': csvOf(1), 'in/b.csv': csvOf(2), 'in/new.csv': '' });
  expect((await project.run()).warnings).toEqual([]);
  project.write({ 'in/a.csv': '' });
  expect((await project.run()).warnings).toEqual([expect.stringContaining('in/a.csv had records, and now is empty')]);
  expect(await rowsOf(project)).toHaveLength(2);
});

test('include reads a file of any name, and exclude takes out the rows of one that was read', async () => {
  const files = { 'in/_a.log': csvOf(1), 'in/old/b.log': csvOf(2), 'in/_temporary/c.log': csvOf(3), 'in/d.txt': 'x' };
  const project = await openDirect(pipelineOf(), files);
  await expect(project.run()).rejects.toThrow(/no data files.*Skipped in\/d\.txt.*`include`/);
  project.define(pipelineOf({ include: ['**/*.log'] }));
  expect((await project.run()).warnings).toEqual([]);
  expect(await rowsOf(project)).toEqual(['1 2025-03-01', '2 2025-03-01']);
  project.define(pipelineOf({ include: ['**/*.log'], exclude: ['old'] }));
  await project.run();
  expect(await rowsOf(project)).toEqual(['1 2025-03-01']);
});

test('an archive beside what it was unpacked to is not read as well', async () => {
  const files = { 'in/all/a.csv': csvOf(1), 'in/all.zip': 'x', 'in/b.csv': csvOf(2), 'in/b.xlsx': 'x' };
  const { warnings } = await (await openDirect(pipelineOf(), files)).run();
  expect(warnings.join()).toMatch(/Skipped in\/all\.zip: in\/all is read.*Skipped in\/b\.xlsx: in\/b\.csv is read/);
});

test('a partition of an earlier release is staged again only if it would now be read otherwise', async () => {
  const columns = { id: int().key(), day: date(), region: text() };
  const project = await openDirect(pipelineOf({ partitions: daily('day') }, columns), {
    'in/2025-03-01/export-9.csv': csvOf(1),
    'in/2025-03-01/export-10.csv': csvOf(1),
    'in/2025-03-02/region=north/a.csv': csvOf(2, '2025-03-02'),
    'in/2025-03-03/a.csv': csvOf(3, '2025-03-03'),
  });
  await project.run();
  const { lake } = project.workspace;
  const head = await lake.head('raw');
  const put = head.entries.map(({ readerVersion: _, ingest, ...manifest }) => ({
    ...manifest,
    ingest: { ...ingest, fields: ['day', 'id'], missingFields: ['region'] },
  }));
  await lake.commit('raw', { runId: 'earlier', operation: 'build', put, basedOn: head });
  expect((await project.run()).built).toEqual(['raw 2025-03-01', 'raw 2025-03-02']);
  expect((await project.run()).built).toEqual([]);
});

test('a partition that an earlier release warned of a guess in is read again, and keeps its archived rows', async () => {
  const project = await openDirect(pipelineOf({ partitions: daily('day') }, { id: int(), day: date() }), {
    'in/2025-03-01/a.csv': csvOf(1),
    'in/2025-03-01/b.csv': csvOf(2),
    'in/2025-03-02/a.csv': csvOf(3, '2025-03-02'),
  });
  await project.run();
  const { lake, catalog } = project.workspace;
  const head = await lake.head('raw');
  const put = head.entries.map((manifest) => ({ ...manifest, readerVersion: 1 }));
  await lake.commit('raw', { runId: 'earlier', operation: 'build', put, basedOn: head });
  const warning = { runId: put[0].runId, asset: 'raw', at: 1, level: 'warn' };
  await catalog.logs.append([
    { ...warning, partition: '2025-03-01', message: 'a.csv: text that is not UTF-8 was read as Windows-1252.' },
    { ...warning, partition: '2025-03-02', message: 'a.csv: it holds no records.' },
  ]);
  rmSync(join(project.input, 'in/2025-03-01/b.csv'));
  expect((await project.run()).built).toEqual(['raw 2025-03-01']);
  expect((await lake.head('raw')).entries.map(({ rows }) => rows).sort()).toEqual([1, 2]);
  expect((await project.run()).built).toEqual([]);
});

test.each([
  [{ format: { encoding: 'ansi' } }, COLUMNS, /`format\.encoding` must be the label of an encoding/],
  [{ format: { delimiter: '||' } }, COLUMNS, /`format\.delimiter` must be one ASCII character/],
  [{ format: { delimeter: ';' } }, COLUMNS, /Write delimiter/],
  [{ include: '*.csv' }, COLUMNS, /`include` must be a list/],
  [{ missingFiles: 'delete' }, COLUMNS, /'keep' or 'drop'/],
  [{}, { id: int().format('%Y') }, /id is no date or timestamp/],
  [{}, { at: timestamp().format('yyyy-MM-dd') }, /is no format/],
  [{}, { at: timestamp().zone('CST') }, /is no time zone/],
])('a source with a wrong setting is refused (%#)', (settings, columns, message) => {
  expect(() => loadPipeline({ assets: pipelineOf(settings, columns) })).toThrow(message);
});

describe('a Delta table', () => {
  test.skipIf(!hasDeltaReader())('that delta-rs wrote is read by its log, from a checkpoint too', async () => {
    const project = await openDirect(pipelineOf({}, { id: int(), region: text() }));
    const python = (code: string) =>
      execFileSync('python3', [
        '-c',
        `import sys, pyarrow as pa; from deltalake import *; p = sys.argv[1]; ${code}`,
        join(project.input, 'in'),
      ]);
    python(
      `write_deltalake(p, pa.table({'id': [1, 2, 3], 'region': ['a b/c', 'a b/c', None]}), partition_by=['region'])`,
    );
    await project.run();
    expect(await rowsOf(project)).toEqual(['1 a b/c', '2 a b/c', '3 ']);

    python(`t = DeltaTable(p); t.delete('id = 1'); t.create_checkpoint(); t.update({'id': '4'}, predicate='id = 3')`);
    rmSync(join(project.input, 'in/_delta_log', `${'0'.repeat(20)}.json`));
    expect((await project.run()).warnings).toEqual([]);
    expect(await rowsOf(project)).toEqual(['2 a b/c', '4 ']);
  });

  test.skipIf(!hasDeltaReader())('is read with NaN in its statistics, and once it is emptied', async () => {
    const project = await openDirect(pipelineOf({}, { id: int() }));
    const python = (code: string) =>
      execFileSync('python3', [
        '-c',
        `import sys, glob, pyarrow as pa, pyarrow.parquet as pq; from deltalake import *; p = sys.argv[1]; ${code}`,
        join(project.input, 'in'),
      ]);
    python(`write_deltalake(p, pa.table({'id': [1, 2]})); DeltaTable(p).create_checkpoint()
[c] = glob.glob(p + '/_delta_log/*.checkpoint.parquet'); t = pq.read_table(c); a = t['add'].combine_chunks()
stats = pa.array([{'maxValues': {'ratio': float('nan')}}] * len(a))
a = pa.StructArray.from_arrays([*a.flatten(), stats], [*(f.name for f in a.type), 'stats_parsed'], mask=a.is_null())
pq.write_table(t.drop_columns('add').append_column('add', a), c)`);
    await project.run();
    expect(await rowsOf(project)).toEqual(['1', '2']);
    python('DeltaTable(p).delete()');
    expect((await project.run()).warnings).toEqual([]);
    expect(await rowsOf(project)).toEqual([]);
  });

  test("has its log's partition values, whatever its folders say", async () => {
    const add = (at: string) =>
      JSON.stringify({ add: { path: 'at=2025-03-01%2023%253A00%253A00/a.csv', partitionValues: { at } } });
    const project = await openDirect(pipelineOf({ partitions: daily('at') }, { id: int(), at: timestamp() }), {
      'in/at=2025-03-01 23%3A00%3A00/a.csv': 'id\n1\n',
      [`in/_delta_log/${'0'.repeat(20)}.json`]: add('2025-03-02T07:00:00.000000Z'),
    });
    expect((await project.run()).built).toEqual(['raw 2025-03-02', 'result']);
    expect(await rowsOf(project)).toEqual(['1 2025-03-02 07:00:00']);
    project.write({ [`in/_delta_log/${'0'.repeat(19)}1.json`]: add('2025-03-02T08:00:00.000000Z') });
    await project.run();
    expect(await rowsOf(project)).toEqual(['1 2025-03-02 08:00:00']);
  });

  test('that Starloom published in partitions is read', async () => {
    const raw = source({ name: 'raw', path: 'in', partitions: daily('day'), columns: COLUMNS });
    const days = table({
      name: 'days',
      from: { raw },
      partitions: daily('day'),
      columns: COLUMNS,
      sql: ({ raw }) => sql`from ${raw}`,
    });
    const writer = await openDirect([days], { 'in/a.csv': csvOf(1), 'in/b.csv': csvOf(2, '2025-03-02') });
    await writer.run();
    const reader = await openDirect(pipelineOf({ partitions: daily('day') }));
    symlinkSync(join(writer.lake, '_starloom/tables/days'), join(reader.input, 'in'));
    expect((await reader.run()).built).toEqual(['raw 2025-03-01', 'raw 2025-03-02', 'result']);
    expect(await rowsOf(reader)).toEqual(['1 2025-03-01', '2 2025-03-02']);
  });

  test.each([
    [{ add: { path: 'a.parquet', deletionVector: { cardinality: 1 } } }, /uses deletion vectors/],
    [{ metaData: { configuration: { 'delta.columnMapping.mode': 'name' } } }, /uses column mapping/],
    [{ protocol: { minReaderVersion: 3, readerFeatures: ['variantType'] } }, /uses variantType/],
    [{ add: { path: 'gone.parquet' } }, /gone\.parquet, which is missing/],
  ])('with %j is refused by name', async (action, message) => {
    const files = { 'in/a.parquet': 'x', [`in/_delta_log/${'0'.repeat(20)}.json`]: JSON.stringify(action) };
    const { status, errors, blocked } = await (await openDirect(pipelineOf(), files)).tryRun();
    expect([status, errors, blocked]).toEqual(['failed', { raw: expect.stringMatching(message) }, ['result']]);
  });
});

test('init and add source give a table with no editing', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const salesOf = (day: number, id: number) =>
    `Order ID;Sold on;Zip;Total;Paid?;\`\${x}\` it's;created_at\n${id};${day}.03.2025;01234;1.250,50;yes;a;174081600${id}\n`;
  mkdirSync(join(cwd, 'Till Sales'));
  writeFileSync(join(cwd, 'Till Sales/2025-03-01.csv'), salesOf(1, 1));
  writeFileSync(join(cwd, 'Till Sales/2025-03-13.csv'), salesOf(13, 2));
  expect((await starloom(['init'], { cwd })).stderr).toContain('`starloom init .` for this folder');
  expect((await starloom(['init', '.'], { cwd })).stdout).toContain('starloom add source FILE');
  expect((await starloom(['add', 'source', 'data/orders'], { cwd })).stderr).toContain('as in --name my_orders');
  const added = await starloom(['add', 'source', 'Till Sales'], { cwd });
  expect(added.stdout).toContain('Added rawTillSales to starloom.config.ts');
  expect(readFileSync(join(cwd, 'assets/till-sales.ts'), 'utf8')).toContain("partitions: daily('sold_on')");

  const copied = readdirSync(join(cwd, 'data/till_sales')).map((name) => `till_sales/${name}`);
  const files = Object.fromEntries(copied.map((path) => [path, readFileSync(join(cwd, 'data', path))]));
  files['models/till_sales.sql'] = readFileSync(join(cwd, 'models/till_sales.sql'));
  const project = await openDirect(await loadConfig(join(cwd, 'starloom.config.ts')), files);
  expect((await project.run({ assets: ['till_sales'] })).warnings).toEqual([]);
  const columns =
    '[order_id::varchar, sold_on::varchar, zip, total::varchar, paid::varchar, x_it_s, created_at::varchar]';
  expect(await project.sql(`select array_to_string(${columns}, '|') from till_sales where order_id = 2`)).toEqual([
    ['2|2025-03-13|01234|1250.50|true|a|2025-03-01 08:00:02'],
  ]);
});
