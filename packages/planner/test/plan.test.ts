import { daily, date, GRAINS, input, int, keyed, loadPipeline, sink, sql, table, text } from '@starloom/core';
import { customers, orders, report, sales } from '@starloom/core/test-assets';
import { describe, expect, test } from 'vitest';
import { firstPage, readySteps } from '../src/page.ts';
import { builtWorld, World } from './world.ts';

const ids = (plan) => plan.steps.map(({ node }) => node.id);

describe('what is out of date', () => {
  test('nothing, once all is built', () => {
    const plan = builtWorld().plan();
    expect([plan.steps, plan.fresh]).toEqual([[], 7]);
  });

  test('a changed file, and perhaps all that is made from it', () => {
    const world = builtWorld();
    world.files('2024-01-02', { reason: 'b.json changed' });
    expect(world.steps()).toEqual([
      'orders 2024-01-02: build, b.json changed',
      'customers: may rebuild, orders 2024-01-02 may change',
      'sales 2024-01: may rebuild, orders 2024-01-02 may change',
      'report: may rebuild, sales 2024-01 may change',
    ]);
    expect(world.states()).toMatchObject({ 'sales 2024-01': 'stale', 'sales 2024-02': 'fresh', report: 'stale' });
  });

  test("a late row's own month, and not the month of its file", () => {
    const world = builtWorld();
    world.publish('orders', '2024-02-01', { '2024-02-01': 'a', '2024-01-31': 'late' });
    expect(world.steps({ assets: ['sales'] })).toEqual([
      'customers: build, orders 2024-02-01 changed',
      'sales 2024-01: build, orders 2024-02-01 arrived',
    ]);
  });

  test('not a table whose foreign key points at a changed one', () => {
    const world = builtWorld();
    world.publish('customers', null, {}, 'another');
    expect(world.steps()).toEqual([]);
  });

  test('only the assets that use a changed option', () => {
    const world = builtWorld();
    world.pipeline = loadPipeline({ assets: [report] }, { rounding: '3' });
    expect(world.steps().slice(0, 2)).toEqual([
      'sales 2024-01: build, option rounding changed from 2 to 3',
      'sales 2024-02: build, option rounding changed from 2 to 3',
    ]);
  });

  test('a changed query, and not a changed description', () => {
    const world = builtWorld();
    world.pipeline = loadPipeline({ assets: [{ ...report, description: 'New words.' }] });
    expect(world.steps()).toEqual([]);
    world.pipeline = loadPipeline({ assets: [{ ...report, sql: () => sql`select 'x' as line` }] });
    expect(world.steps()).toEqual(['report: build, its definition changed']);
  });

  test('an archived file only under a prune', () => {
    const world = builtWorld();
    world.files('2024-02-01', { archived: 'c.json left the input', hasFiles: false });
    expect(world.steps()).toEqual([]);
    expect(world.steps({ prune: true })[0]).toBe('orders 2024-02-01: remove, c.json left the input');
  });

  test('a month whose last row has moved away', () => {
    const world = builtWorld();
    world.publish('orders', '2024-02-01', { '2024-01-31': 'moved' });
    expect(world.steps()).toContain('sales 2024-02: remove, its inputs no longer have rows for it');
  });
});

describe('a failure', () => {
  test('blocks the month in its path and the months it last held, and no table that takes the last good version', () => {
    const world = builtWorld();
    world.publish('orders', '2024-03-01', { '2024-03-01': 'a', '2024-02-29': 'late' });
    expect(world.steps({}, { 'orders 2024-03-01': 'failed' })).toEqual([
      'customers: build, orders 2024-03-01 arrived',
      'sales 2024-02: blocked, orders 2024-03-01 failed',
      'sales 2024-03: blocked, orders 2024-03-01 failed',
      'report: blocked, orders 2024-03-01 failed',
    ]);
  });

  test('blocks even a last-good reader when there is no good version', () => {
    const world = new World([customers]);
    world.files('2024-01-01', { reason: 'a.json arrived' });
    expect(world.steps({}, { 'orders 2024-01-01': 'failed' })).toEqual([
      'customers: blocked, orders 2024-01-01 failed',
    ]);
  });

  test('is retried with what it blocked or makes stale, and nothing else', () => {
    const world = builtWorld();
    world.files('2024-01-02', { reason: 'b.json changed' });
    world.files('2024-02-01', { reason: 'd.json changed' });
    expect(ids(world.plan({}, {}, { 'orders 2024-01-02': 'failed', 'sales 2024-01': 'blocked' }))).toEqual([
      'orders 2024-01-02',
      'customers',
      'sales 2024-01',
      'report',
    ]);
  });

  test('widens its retry through a table that reads every partition only to those that were never built', () => {
    const world = builtWorld();
    world.files('2024-01-02', { reason: 'b.json changed' });
    world.files('2024-02-01', { reason: 'c.json changed' });
    world.files('2024-02-02', { reason: 'd.json arrived' });
    const plan = world.plan({}, {}, { 'orders 2024-01-02': 'failed', 'sales 2024-01': 'blocked', report: 'blocked' });
    expect(ids(plan).filter((id) => id.startsWith('orders'))).toEqual(['orders 2024-01-02', 'orders 2024-02-02']);
  });

  test('no longer shows once its cause is gone', () => {
    const world = builtWorld();
    world.failures.set('orders 2024-01-02', 'garbage');
    expect(world.states()['orders 2024-01-02']).toBe('fresh');
    world.files('2024-01-02', { reason: 'b.json changed' });
    expect(world.states()).toMatchObject({
      'orders 2024-01-02': 'failed',
      'sales 2024-01': 'blocked',
      customers: 'fresh',
    });
  });
});

describe('a selection', () => {
  test('refreshes what it names, and not its upstream', () => {
    expect(ids(builtWorld().plan({ assets: ['sales'], partitions: ['2024-02'], fullRefresh: true }))).toEqual([
      'sales 2024-02',
    ]);
  });

  test('that matches no partition says so', () => {
    expect(builtWorld().plan({ partitions: ['2023-01'] }).warnings).toEqual(['No partition so far lies in 2023-01.']);
    expect(builtWorld().plan({ partitions: ['2024-01'] }).warnings).toEqual([]);
  });

  test('adds downstream with +', () => {
    const { selected } = builtWorld().plan({ assets: ['customers+'] }).scope;
    expect([...selected].map(({ name }) => name)).toEqual(['customers', 'sales', 'report']);
  });

  test('of days brings their whole month, and of other months only what that needs', () => {
    const world = new World([sales]);
    for (const day of ['2024-01-01', '2024-01-20', '2024-02-01']) world.files(day, { reason: 'arrived' });
    expect(ids(world.plan({ assets: ['orders'], partitions: ['2024-01-01..2024-01-07'] }))).toEqual([
      'orders 2024-01-01',
    ]);
    expect(ids(world.plan({ partitions: ['2024-01-01..2024-01-07'] }))).toEqual([
      'orders 2024-01-01',
      'orders 2024-01-20',
      'orders 2024-02-01',
      'customers',
      'sales 2024-01',
    ]);
  });

  test.each([
    [{ assets: ['sale'] }, 'There is no asset "sale". The assets are: orders, customers, sales, report.'],
    [{ partitions: ['2024-02-30'] }, '"2024-02-30" is no partition'],
    [{ partitions: ['2024-03..2024-01'] }, 'ends before it starts'],
  ])('%j is refused', (selection, message) => {
    expect(() => builtWorld().plan(selection)).toThrow(message);
  });
});

describe('partitions of other shapes', () => {
  const byDay = { columns: { day: date(), total: int() }, sql: () => sql`select 1` };

  test('a look-back makes later periods stale, and creates none', () => {
    const weekly = table({
      name: 'weekly',
      from: { orders: input(orders, { lookBack: 1 }) },
      partitions: daily('day'),
      ...byDay,
    });
    const world = new World([weekly]);
    const days = ['2024-01-01', '2024-01-02', '2024-01-03'];
    for (const day of days) world.publish('orders', day, { [day]: 'a' });
    for (const day of days) world.publish('weekly', day);
    world.publish('orders', '2024-01-01', { '2024-01-01': 'b' });
    world.publish('orders', '2024-01-03', { '2024-01-03': 'b' });
    expect(ids(world.plan())).toEqual(['weekly 2024-01-01', 'weekly 2024-01-02', 'weekly 2024-01-03']);
  });

  test('a start gives every period that has ended', () => {
    const rates = table({ name: 'rates', partitions: daily('day', { start: '2024-03-01' }), ...byDay });
    expect(ids(new World([rates]).plan())).toEqual(['rates 2024-03-01', 'rates 2024-03-02']);
  });

  test('a key taken off the list stays until a prune', () => {
    const regions = (keys) =>
      table({
        name: 'regions',
        partitions: keyed('region', keys),
        columns: { region: text(), total: int() },
        sql: byDay.sql,
      });
    const world = new World([regions(['eu', 'us'])]);
    for (const key of ['eu', 'us']) world.publish('regions', key);
    world.pipeline = loadPipeline({ assets: [regions(['eu'])] });
    expect(world.steps()).toEqual([]);
    expect(world.steps({ prune: true })).toEqual(['regions us: remove, the pipeline no longer has it']);
  });

  test('a table that is partitioned another way is built anew, and then one step removes the old partitions', () => {
    const world = builtWorld();
    world.pipeline = loadPipeline({ assets: [{ ...sales, partitions: undefined }] });
    const reason = 'sales was partitioned by month, and is now not partitioned';
    expect(world.steps()).toEqual([`sales: build, ${reason}`, `sales 2024-01: remove, ${reason}`]);
    expect(world.plan().steps[1].after.map(({ node }) => node.id)).toEqual(['sales']);
  });

  test('a last-good reader is blocked while the new partitions of its input are half built', () => {
    const world = builtWorld();
    const byDay = { ...sales, partitions: daily('at') };
    world.pipeline = loadPipeline({ assets: [{ ...report, inputs: { sales: input(byDay, { lastGood: true }) } }] });
    world.publish('sales', '2024-01-01', { '2024-01-01': 'a' });
    expect(world.steps({}, { 'sales 2024-01-02': 'failed' }).at(-1)).toBe('report: blocked, sales 2024-01-02 failed');
  });

  test('a narrowed run that has emptied the old partitions of a sink goes on to write all of the new', () => {
    const world = builtWorld();
    world.pipeline = loadPipeline({ assets: [sink({ name: 'copy', from: sales, write: async () => {} })] });
    const selection = { partitions: ['2024-02'] };
    expect(ids(world.plan(selection))).toEqual(['copy 2024-02']);
    expect(ids(world.plan(selection, { 'copy 2024-01-01': 'succeeded' }))).toEqual(['copy 2024-01', 'copy 2024-02']);
  });

  test("a sink has its table's partitions", () => {
    const world = builtWorld();
    world.pipeline = loadPipeline({ assets: [sink({ name: 'copy', from: sales, write: async () => {} })] });
    expect(ids(world.plan())).toEqual(['copy 2024-01', 'copy 2024-02']);
  });
});

describe('a batch', () => {
  test('holds back the months until the days are staged', () => {
    const world = new World();
    world.files('2024-01-01', { reason: 'arrived' });
    const batch = firstPage(readySteps(world.plan()));
    expect(batch.steps.map(({ order, after }) => [order.asset, after])).toEqual([
      ['orders', []],
      ['customers', [0]],
    ]);
    expect(batch).toMatchObject({ replanAfter: ['orders'], more: true });
  });

  test('of ten years of days is a small payload', () => {
    const world = new World();
    const span = { startMs: Date.UTC(2010, 0), endMs: Date.UTC(2020, 0) };
    for (const day of GRAINS.day.periods.keysIn(span)) world.files(day, { reason: 'arrived' });
    const small = firstPage(readySteps(world.plan()));
    expect([small.steps.length, small.more]).toEqual([2000, true]);
    expect(JSON.stringify(small).length).toBeLessThan(400_000);

    // Days that are too large for a batch are each an activity in the workflow's history.
    for (const day of GRAINS.day.periods.keysIn(span)) world.files(day, { reason: 'arrived', bytes: 2 ** 30 });
    const large = firstPage(readySteps(world.plan()));
    expect([large.steps.length, large.steps[0].share]).toEqual([400, undefined]);
  });
});
