// Queries while the lake holds partitions that were built by earlier code.
import { daily, keyed, monthly, timestamp } from '@starloom/core';
import { describe, expect, test } from 'vitest';
import { previewRows, rejectedRecords } from '../src/index.ts';
import { assets, clicks, described, openTestLake, orders, publish, rowsOf, stagedColumns } from './shop.ts';

const newScope = async () => ({ lake: await openTestLake(), assets });
const click = (page, more = '') => `select '${page}' as page, false as _duplicate ${more}`;

describe('hidden partitions', () => {
  test('are in no query and no preview', async () => {
    const scope = await newScope();
    await publish(scope.lake, { ...orders, partitions: daily('placed') }, '2018-11-05', 'select 1 as id');
    await publish(scope.lake, orders, '2018-11', 'select 2 as id', { hidden: true });
    expect(await rowsOf(scope, 'select id from orders')).toEqual([['1']]);
    const all = await previewRows(scope.lake, described('orders'));
    expect([all.totalRows, all.rows.map(([id]) => id)]).toEqual([1, ['1']]);
    const one = await previewRows(scope.lake, described('orders'), { partition: '2018-11' });
    expect(one).toMatchObject({ totalRows: 0, rows: [] });
  });

  test('add no rejects', async () => {
    const scope = await newScope();
    const rejects = "select 'f' as file, 1 as line, 'not JSON' as reason, '{' as text";
    await publish(scope.lake, clicks, '2018-11', click('old'), { rejects });
    await publish(scope.lake, clicks, '2018-11-05', click('new'), { rejects, hidden: true });
    expect(await rowsOf(scope, 'select "partition" from rejects')).toEqual([['2018-11']]);
    expect((await rejectedRecords(scope.lake, described('clicks'))).total).toBe(1);
    expect((await rejectedRecords(scope.lake, described('clicks'), { partition: '2018-11-05' })).total).toBe(0);
  });
});

describe('pruning by the month of `placed` keeps a partition', () => {
  const withShipped = { ...orders.columns, shipped: timestamp() };
  const { placed: _, ...shippedOnly } = withShipped;

  test.each([
    ['of a day', '2018-12-24', { partitions: daily('placed') }, {}],
    ['of the whole table', null, { partitions: undefined }, {}],
    ['of a key that looks like a month', '2018-11', { partitions: keyed('note', ['2018-11']) }, {}],
    ["of another column's month", '2018-11', { partitions: monthly('shipped'), columns: withShipped }, {}],
    ['whose only time column was another', '2018-11', { partitions: monthly('shipped'), columns: shippedOnly }, {}],
    ['whose manifest of format 1 does not name its column', '2018-11', {}, { columns: null, partitionedBy: null }],
  ])('%s', async (_, key, earlier, overrides) => {
    const scope = await newScope();
    const row = "select 1 as id, timestamptz '2018-12-24' as placed";
    await publish(scope.lake, { ...orders, ...earlier }, key, row, overrides);
    await publish(scope.lake, orders, '2019-01', "select 2 as id, timestamptz '2019-01-01' as placed");
    expect(await rowsOf(scope, "select id from orders where placed::date = '2018-12-24'")).toEqual([['1']]);
  });
});

test("a source's retired columns never show, however its files differ in them", async () => {
  const { lake } = await newScope();
  const days = [
    ['01', { _old: ['timestamp', "timestamp '2018-01-01'"] }],
    ['02', {}],
    ['03', { _old: ['boolean', 'true'], _other: ['text', "'x'"] }],
    ['04', { _old: ['date', "date '2018-01-01'"] }],
  ];
  for (const [day, retired] of days) {
    const extra = Object.entries(retired);
    const columns = [...stagedColumns(clicks), ...extra.map(([name, [type]]) => ({ name, type, fields: ['old'] }))];
    const values = extra.map(([name, [, value]]) => `, ${value} as ${name}`).join('');
    await publish(lake, clicks, `2018-11-${day}`, click(day, values), { columns });
  }
  const page = await previewRows(lake, described('clicks'));
  expect(page.columns.map(({ name }) => name)).toEqual(['at', 'page']);
  expect(page.rows).toEqual(days.map(([day]) => [null, day]));
});
