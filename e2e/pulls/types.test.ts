// The types that Parquet or Delta Lake lack, from a file or a function to each reader.
import { join } from 'node:path';
import { openDirect } from '@starloom/engine/test-support/direct';
import { bytes, int, interval, list, source, sql, table, time, uuid } from 'starloom';
import { testAsset } from 'starloom/testing';
import { expect, onTestFinished, test } from 'vitest';
import { hasDeltaReader, startDeltaReader } from '../support/delta-reader.ts';

const REF = '0e37df36-f698-11e6-8dd4-cb9ced3df976';
const columns = { id: int().key(), ref: uuid(), opens: time(), trial: interval(), photo: bytes() };
const raw = source({ name: 'raw', path: 'in', columns });
const copy = table({ name: 'copy', from: { raw }, columns, sql: ({ raw }) => sql`from ${raw}` });
const shown = (name: string) => `select id, ref, opens, trial, hex(photo) from ${name} order by id`;

test('reads them from CSV, JSON and Parquet, and keeps signs and microseconds', async () => {
  const project = await openDirect([copy], {
    'in/a.csv': `id,ref,opens,trial,photo\n1,${REF.toUpperCase()},17:30:00.000001,P14D,\\x00ff\n2,,,,\n`,
    'in/b.json': JSON.stringify({
      id: 3,
      ref: `{${REF}}`,
      opens: '5:30 pm',
      trial: 'P-1Y2DT-0.000001S',
      photo: 'AP8=',
    }),
  });
  const db = await project.engine.connect();
  await db.run(sql`copy (
    select 4 as id, ${REF}::uuid as ref, time '24:00:00' as opens, interval '1 month 90 minutes' as trial, unhex('ff5c') as photo
  ) to ${join(project.input, 'in/c.parquet')}`);
  expect((await project.run()).warnings).toEqual([]);
  const rows = [
    [1, REF, '17:30:00.000001', '14 days', '00FF'],
    [2, null, null, null, null],
    [3, REF, '17:30:00', '-1 year 2 days -00:00:00.000001', '00FF'],
    [4, REF, '24:00:00', '1 month 01:30:00', 'FF5C'],
  ];
  expect([await project.sql(shown('raw')), await project.sql(shown('copy'))]).toEqual([rows, rows]);
  expect(await project.sql("select (date '2025-03-01' + trial)::date from copy where id = 1")).toEqual([
    ['2025-03-15'],
  ]);
  if (!hasDeltaReader()) return;
  const read = await startDeltaReader(onTestFinished)(project.lake, 'copy');
  expect(read.rows).toEqual(rows);
});

test.each([
  ['photo', '6162', "Say which, with .format('hex')"],
  ['trial', '1:30', 'is not an interval'],
  ['opens', '24:01', 'is not a time of day'],
  ['ref', REF.slice(1), 'is not a UUID'],
])('stops at the %s %s', async (name, value, message) => {
  const project = await openDirect([raw], { 'in/a.csv': `id,${name}\n1,${value}\n` });
  expect((await project.tryRun()).errors.raw).toContain(message);
});

test('gives them to functions and tests, and takes them back', async () => {
  const echo = table({
    name: 'echo',
    from: { copy },
    columns: { ...columns, waits: list(interval()) },
    build: ({ copy }, { db }) => db.all(sql`select *, [trial, -trial] as waits from ${copy}`),
  });
  const row = { id: 1, ref: REF, opens: '08:05:00', photo: new Uint8Array([0, 92, 255]) };
  const { rows } = await testAsset(echo, { inputs: { copy: [{ ...row, trial: 'P1MT90M' }] } });
  expect(rows).toEqual([{ ...row, trial: '1 month 01:30:00', waits: ['1 month 01:30:00', '-1 month -01:30:00'] }]);
});
