// A batch must stage exactly what an activity for each partition would, whatever is wrong with its files.
import { gzipSync } from 'node:zlib';
import { daily, double, int, source, sql, text, timestamp } from 'starloom';
import { expect, test, vi } from 'vitest';
import { openDirect } from '../support/direct.ts';

const columns = { id: int().key(), at: timestamp().key(), note: text(), amount: double() };
const settings = { name: 'orders', path: 'orders', partitions: daily('at'), cleanText: true, columns };
const reject = [{ when: sql`amount < 0`, reason: 'it is negative' }];
const together = source({ ...settings, reject });
// An asset with a time limit keeps an activity for each partition.
const apart = source({ ...settings, reject, timeoutMs: 600_000 });

const dayOf = (index) => new Date(Date.UTC(2025, 0, 1 + index)).toISOString().slice(0, 10);
const recordsOf = (day, count = 30) =>
  Array.from({ length: count }, (_, id) => ({ id, at: `${day}T10:00:00Z`, note: `note ${id}`, amount: id + 0.5 }));
const asJson = (records) => records.map((one) => `${typeof one === 'string' ? one : JSON.stringify(one)}\n`).join('');
const asCsv = (records) =>
  `id,at,note,amount\n${records.map((one) => `${typeof one === 'string' ? one : Object.values(one).join()}\n`).join('')}`;

/** Each changes one day's records, at a position. */
const FLAWS = [
  () => {},
  () => {},
  (records, at) => Object.assign(records[at], { amount: -1 }),
  (records, at) => Object.assign(records[at], { amount: 'lots' }),
  (records, at) => Object.assign(records[at], { note: ' cafÃ© ' }),
  (records, at) => Object.assign(records[at], { at: '2024-12-31T23:00:00Z' }),
  (records, at) => Object.assign(records[at], { coupon: 'new' }),
  (records, at) => records.push({ ...records[at], note: 'again' }),
  (records, at) => records.splice(at, 0, '{"id": 1, "at'),
  (records, at) => records.splice(at, 0, ''),
];

const FORMS = [
  (day, records) => ({ [`${day}.jsonl`]: asJson(records) }),
  (day, records) => ({ [`${day}.jsonl.gz`]: gzipSync(asJson(records)) }),
  (day, records) => ({ [`${day}.csv`]: asCsv(records) }),
  (day, records) => ({ [`${day}/a.jsonl`]: asJson(records.slice(0, 9)), [`${day}/b.jsonl`]: asJson(records.slice(9)) }),
];

function filesOf(days, recordsFor, formFor) {
  const all = Array.from({ length: days }, (_, index) => formFor(index)(dayOf(index), recordsFor(index)));
  return Object.fromEntries(all.flatMap(Object.entries).map(([path, bytes]) => [`orders/${path}`, bytes]));
}

/** Also gives the statements that read raw files. */
async function stage(asset, files) {
  const project = await openDirect([asset], files);
  const reads = [];
  const { connect } = project.engine;
  vi.spyOn(project.engine, 'connect').mockImplementation(async (signal) => {
    const session = await connect(signal);
    const noting = (call) => (query) => {
      if (/read_(json|csv)\(/.test(query.text)) reads.push(query.text);
      return call(query);
    };
    return { ...session, run: noting(session.run), all: noting(session.all) };
  });
  const { errors, warnings } = await project.tryRun();
  const { version, entries } = await project.workspace.lake.head('orders');
  const staged = {
    errors,
    warnings: warnings.sort(),
    manifests: entries.map(({ partition, version, rows, slices, ingest }) => [
      partition,
      version,
      rows,
      slices,
      ingest,
    ]),
    rows: await project.sql('select * from orders order by all'),
    rejects: await project.sql('select * from rejects order by all'),
  };
  return { staged, reads, commits: version };
}

test.each(FORMS.map((form, index) => [Object.keys(form('day', [])).join(' and '), index]))(
  'twelve days that are each %s take one statement and one commit',
  async (_, form) => {
    const files = filesOf(
      12,
      (index) => recordsOf(dayOf(index), 20 + index),
      () => FORMS[form],
    );
    const [batch, alone] = [await stage(together, files), await stage(apart, files)];
    expect([batch.reads.length, batch.commits, alone.reads.length, alone.commits]).toEqual([1, 1, 12, 12]);
    expect(batch.staged.rows).toHaveLength(306);
    expect(batch.staged).toEqual(alone.staged);
  },
);

test('a batch warns of the NaN in each of its files', async () => {
  const withNaN = (index) => recordsOf(dayOf(index), 12).map((one) => (one.id > 9 ? { ...one, amount: 'NaN' } : one));
  const files = filesOf(8, withNaN, (index) => FORMS[index % FORMS.length]);
  const { staged, commits } = await stage(together, files);
  expect(commits).toBe(1);
  expect(staged.warnings).toEqual(Array(8).fill(expect.stringMatching(/amount "NaN" was read as null.* 1 more\.$/)));
});

test.each([1, 3])('flawed files give the same rows, rejects, warnings and versions (seed %i)', async (seed) => {
  let state = seed * 7919;
  const below = (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
  // The first seed has only flaws that the shared statement survives.
  const flaws = seed === 1 ? FLAWS.filter((_, index) => ![3, 6, 8].includes(index)) : FLAWS;
  const flawed = (index) => {
    const records = recordsOf(dayOf(index));
    flaws[below(flaws.length)](records, 1 + below(28));
    return records;
  };
  const files = filesOf(28, flawed, (index) => FORMS[index % FORMS.length]);
  const [batch, alone] = [await stage(together, files), await stage(apart, files)];
  expect(batch.staged).toEqual(alone.staged);
  expect(batch.staged.rejects.length).toBeGreaterThan(0);
  expect(batch.commits).toBe(1);
});

// With one flaw, nothing else in the batch makes its statement fail.
test.each([
  ['a JSON record that is cut off at the end of its file', 0, (text) => text.slice(0, -9)],
  ['JSON with no last line feed', 0, (text) => text.trimEnd()],
  ['a JSON record over two lines', 0, (text) => text.replace('"note 20",', '"note 20",\n')],
  ['a CSV quote that is never closed', 2, (text) => text.replace('note 20', '"note 20')],
  ['a CSV row that is cut off', 2, (text) => text.slice(0, -9)],
  ['a CSV row with a cell too many', 2, (text) => text.replace('note 20', 'note,20')],
  ['a CSV cell over two lines', 2, (text) => text.replace('note 20', '"note\n20"')],
])('%s is read as it is alone', async (_, form, spoil) => {
  const files = filesOf(
    3,
    (index) => recordsOf(dayOf(index), 400),
    () => FORMS[form],
  );
  const path = Object.keys(files)[1];
  // Beyond the lines that are sampled.
  files[path] = spoil(files[path].replaceAll(/note (20\d?)\b/g, 'other $1').replace('note 390', 'note 20'));
  expect((await stage(together, files)).staged).toEqual((await stage(apart, files)).staged);
});

test('a field that first appears far into one file is reported for that day alone', async () => {
  const late = (index) =>
    recordsOf(dayOf(index), 600).map((one) => (index === 2 && one.id === 590 ? { ...one, coupon: 'x' } : one));
  const { staged } = await stage(
    together,
    filesOf(4, late, () => FORMS[0]),
  );
  expect(staged.manifests.map(([, , , , { newFields }]) => newFields)).toEqual([[], [], ['coupon'], []]);
});

test('a rule on _line sees the line of its own file', async () => {
  const second = source({ ...settings, reject: [{ when: sql`_line = 2`, reason: 'it is second' }] });
  const files = filesOf(
    3,
    (index) => recordsOf(dayOf(index)),
    () => FORMS[0],
  );
  expect((await stage(second, files)).staged.rejects).toHaveLength(3);
});
