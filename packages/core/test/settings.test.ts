import { expect, test } from 'vitest';
import {
  check,
  daily,
  decimal,
  input,
  int,
  keyed,
  list,
  loadPipeline,
  previous,
  source,
  sql,
  table,
  timestamp,
} from '../src/index.ts';

const raw = source({ name: 'raw', path: 'in', partitions: daily('at'), columns: { at: timestamp() } });
const load = (more = {}, config = {}) =>
  loadPipeline({
    assets: [table({ name: 'result', from: { raw }, columns: { at: timestamp() }, sql: () => sql`from raw`, ...more })],
    ...config,
  });

test.each([
  [{ partition: daily('at') }, 'Write partitions'],
  [{ partitions: daily('at', { timezone: 'Asia/Tokyo' }) }, 'Write timeZone'],
  [{ partitions: daily('at'), from: { raw: input(raw, { look_back: 1 }) } }, 'Write lookBack'],
  [{ checks: [check.rowCount({ maxDropPrecent: 5 })] }, 'Write maxDropPercent'],
  [{ checks: [check.rows('some', sql`true`, { severty: 'warn' })] }, 'Write severity'],
  [{ partitions: daily('at', { timeZone: 'EST' }) }, '"EST" is no time zone'],
  [{ from: { before: previous() } }, 'previous() needs the table to be partitioned by time'],
  [{ partitions: daily('at'), from: { raw: input(raw, { whole: true, lookAhead: 1 }) } }, 'no room for a lookAhead'],
  [
    { partitions: keyed('id'), columns: { id: int(), at: timestamp() }, sql: undefined, build: () => [] },
    'no input has a column "id"',
  ],
])('a wrong setting is a load error: %#', (more, message) => {
  expect(() => load(more)).toThrow(message);
});

test("the config's own are too, and any other unknown setting is a warning", () => {
  expect(() => load({}, { ouptut: 'lake' })).toThrow('Write output');
  expect(load({ team: 'data' }, { colour: 'red' }).warnings).toEqual([
    { asset: null, message: expect.stringContaining('no setting "colour"') },
    { asset: 'result', message: expect.stringContaining('no setting "team"') },
  ]);
  expect(load().warnings).toEqual([]);
});

test('a type with wrong parameters says what it takes', () => {
  expect(() => decimal(39, 2)).toThrow('Give 1 to 38 digits');
  expect(() => list(int().notNull())).toThrow('takes only a type');
});
