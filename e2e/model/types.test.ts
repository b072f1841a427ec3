import { join } from 'node:path';
import { sql as duck } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { openDirect } from '@starloom/engine/test-support/direct';
import {
  bigint,
  check,
  date,
  decimal,
  double,
  int,
  json,
  list,
  source,
  sql,
  struct,
  table,
  text,
  timestamp,
} from 'starloom';
import { testAsset } from 'starloom/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hasDeltaReader, startDeltaReader } from '../support/delta-reader.ts';

const copyOf = (raw, name = 'result') =>
  table({ name, from: { raw }, columns: raw.columns, sql: ({ raw }) => sql`from ${raw}` });
const rawWith = (columns, more = {}) => source({ name: 'raw', path: 'in', columns, ...more });

async function inDuckDb(statement) {
  const engine = await openEngine({ threads: 1 });
  return (await engine.connect()).all(statement).finally(() => engine.close());
}

const NESTED = {
  id: int().key(),
  amount: decimal(38, 2),
  lines: list(struct({ sku: text(), price: decimal(20, 2), at: timestamp(), tags: list(text()) })),
  extra: json(),
};
const LINES = '[{"sku":"a","price":12345678901234567.89,"at":"2025-03-01T20:00:00-05:00","tags":["x",null]},null]';
const EXTRA = '{"b":1.10,"a":[12345678901234567.89,9007199254740993]}';
const READ_BACK = `select amount::varchar, lines[1].price::varchar, lines[1]."at"::varchar, lines[1].tags, lines[2] is null, extra::varchar from result order by id`;
const EXPECTED = ['-98765432109876543.21', '12345678901234567.89', '2025-03-02 01:00:00', '["x",null]', 'true', EXTRA];

describe('decimals and nested values', () => {
  test('are the same from JSON, CSV and Parquet, and from a published file', async () => {
    const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
    const project = await openDirect([copyOf(rawWith(NESTED))], {
      'in/1.jsonl': `{"id":1,"amount":-98765432109876543.21,"lines":${LINES},"extra": ${EXTRA.replaceAll(',', ' , ')}}\n`,
      'in/2.csv': `id,amount,lines,extra\n2,-98765432109876543.21,${quoted(LINES)},${quoted(EXTRA)}\n`,
    });
    await project.run();
    const published = join(project.lake, 'result/data_0.parquet');
    await inDuckDb(
      duck`copy (select * replace (3 as id) from ${published} limit 1) to ${join(project.input, 'in/3.parquet')}`,
    );
    expect((await project.run()).warnings).toEqual([]);
    expect(await project.sql(READ_BACK)).toEqual([EXPECTED, EXPECTED, EXPECTED]);
  });

  test.runIf(hasDeltaReader())('reach a Delta reader', async () => {
    const project = await openDirect([copyOf(rawWith(NESTED))], {
      'in/1.jsonl': `{"id":1,"amount":0.1,"lines":${LINES},"extra":${EXTRA}}\n`,
    });
    await project.run();
    const { rows } = await startDeltaReader(onTestFinished)(project.lake, 'result');
    expect(rows).toEqual([[1, '0.10', expect.stringMatching(/12345678901234567\.89.*2025.*'x', None/), EXTRA]]);
  });

  test('pass through a function unchanged', async () => {
    const raw = rawWith(NESTED);
    const result = table({
      name: 'result',
      from: { raw },
      columns: NESTED,
      build: ({ raw }, { db }) => db.all(sql`select id, amount, lines, extra from ${raw}`),
    });
    const row = {
      id: 1,
      amount: '-0.01',
      lines: [{ sku: 'a', price: '12345678901234567.89', at: '2025-03-02T01:00:00.000Z', tags: [] }, null],
      extra: { n: 9007199254740993n, s: 'text', l: [null] },
    };
    const rows = [row, { id: 2, amount: null, lines: null, extra: 'text' }];
    expect(await testAsset(result, { inputs: { raw: rows } })).toMatchObject({ rows, warnings: [] });
  });

  test('leave the numbers of other functions as they were', async () => {
    const result = table({
      name: 'result',
      columns: { kind: text() },
      build: async (_, { db }) => [{ kind: typeof (await db.all(sql`select 1.5 as rate`))[0].rate }],
    });
    expect((await testAsset(result)).rows).toEqual([{ kind: 'number' }]);
  });

  test.each([
    ['a wide decimal', decimal(38, 2), ['0.00', '-0.01']],
    ['empty lists and nulls', list(int()), ['[]', '[null]', 'null']],
    ['lists of lists', list(list(int())), ['[[1],[2]]', '[[1,2]]']],
    ['a struct of nulls', struct({ a: int() }), ['{"a":null}', 'null']],
    ['the text NULL', list(text()), ['["NULL"]', '[null]']],
  ])('have versions that tell apart %s', async (_, column, values) => {
    const project = await openDirect([copyOf(rawWith({ id: int(), v: column }))]);
    for (const [index, value] of values.entries()) {
      project.write({ 'in/a.jsonl': `{"id":1,"v":${value}}${' '.repeat(index * 20)}\n` });
      expect((await project.run()).built, value).toEqual(['raw', 'result']);
    }
  });

  test('reject what they cannot hold, and report the fields that a struct lacks', async () => {
    const columns = { id: int(), price: decimal(5, 2), tags: list(int()), address: struct({ city: text() }) };
    const bad = ['"price":1.005', '"price":1000', '"tags":[1,"x"]', '"tags":7', '"address":[]'];
    const lines = ['"price":"1e2","address":{"City":"Oslo","zip":"0150"}', ...bad].map(
      (part, id) => `{"id":${id},${part}}`,
    );
    const project = await openDirect(
      { assets: [copyOf(rawWith(columns))], options: { max_rejects: 5 } },
      { 'in/a.jsonl': lines.join('\n') },
    );
    expect((await project.run()).warnings.join()).toContain('not declared as columns: address.zip');
    expect(await project.sql('select price, address.city from result')).toEqual([[100, 'Oslo']]);
    expect((await project.sql('select reason from rejects order by line')).flat()).toEqual([
      'price 1.005 has more than the 2 decimal places of decimal(5,2)',
      'price 1000 does not fit in decimal(5,2)',
      'tags [1,"x"] has an item that is not a number',
      'tags 7 is not a list',
      'address [] is not an object',
    ]);
    expect((await project.statuses()).raw.warnings).toEqual([expect.stringContaining('5 records could not be read')]);
  });

  test('keep archived values through a change of type', async () => {
    const project = await openDirect([copyOf(rawWith({ v: text(), s: struct({ a: int() }) }))], {
      'in/a.jsonl': '{"v":"0.10","s":{"a":1}}\n',
    });
    await project.run();
    project.write({ 'in/a.jsonl': '', 'in/b.jsonl': '{"v":2,"s":{"b":"x"}}\n' });
    project.define([copyOf(rawWith({ v: decimal(9, 2), s: struct({ a: bigint(), b: text() }) }))]);
    await project.run();
    expect(await project.sql('select v::varchar, s from result order by v')).toEqual([
      ['0.10', '{"a":1,"b":null}'],
      ['2.00', '{"a":null,"b":"x"}'],
    ]);
  });

  test('are checked like any column', async () => {
    const checks = [check.rows('has lines', sql`len(lines) > 0`)];
    const result = table({ name: 'result', columns: NESTED, checks, build: () => [{ id: 1, lines: [] }] });
    await expect(testAsset(result)).rejects.toThrow(/"has lines" failed on 1 row.*lines=\[\]/);
  });
});

describe('a cast', () => {
  const cast = (column, value: string) =>
    testAsset(table({ name: 'result', columns: { v: column }, sql: () => sql`select ${sql.raw(value)} as v` }));

  test.each([
    [int(), '19.99', 20],
    [bigint(), "'1.5'", 2],
    [decimal(9, 2), '1.005', '1.01'],
    [decimal(9, 2), '0.1::double + 0.2', '0.30'],
    [double(), '9007199254740993', 9007199254740992],
    [date(), "timestamp '2025-03-01 08:00'", '2025-03-01'],
    [list(int()), '[1, 2.5]', [1, 3]],
    [struct({ a: int() }), '{a: 1, b: 2}', { a: 1 }],
  ])('warns when it loses part of a value: %#', async (column, value, expected) => {
    expect(await cast(column, value)).toMatchObject({
      rows: [{ v: expected }],
      warnings: [expect.stringMatching(/^v is .* in 1 row, such as /)],
    });
  });

  test.each([
    [int(), '20.00', 20],
    [decimal(9, 2), '19.99::double', '19.99'],
    [decimal(20, 2), '1e17::double', '100000000000000000.00'],
    [double(), 'sum(19.99)', 19.99],
    [date(), "date_trunc('week', timestamp '2025-03-01 08:00')", '2025-02-24'],
    [timestamp(), "'2025-03-01T20:00:00-05:00'", '2025-03-02T01:00:00.000Z'],
    [list(timestamp()), "['2025-03-01T20:00:00+05:45']", ['2025-03-01T14:15:00.000Z']],
    [text(), "{seats: 3, tags: ['a']}", '{"seats":3,"tags":["a"]}'],
    [list(struct({ j: json() })), '[{j: [1]}]', [{ j: [1] }]],
    [json(), '{seats: 3}', { seats: 3 }],
    [json(), `'{"seats": 3}'`, { seats: 3 }],
    [json(), `{share: 0 / 0, most: [-1 / 0], note: '":nan,]'}`, { share: 'NaN', most: ['-Infinity'], note: '":nan,]' }],
    [list(json()), `['[1, "", ]']`, [[1, '']]],
  ])('is silent when it loses nothing: %#', async (column, value, expected) => {
    expect(await cast(column, value)).toMatchObject({ rows: [{ v: expected }], warnings: [] });
  });

  test("warns of a function's rows too", async () => {
    const rows = [
      { price: '1.005', day: new Date('2025-03-01T08:00Z') },
      { price: '2.50', day: '2025-03-01' },
    ];
    const { warnings } = await testAsset(
      table({ name: 'result', columns: { price: decimal(9, 2), day: date() }, build: () => rows }),
    );
    expect(warnings).toEqual([
      expect.stringMatching(/^price .* 1 row, such as 1.005/),
      expect.stringMatching(/^day .* 1 row, such as .*T08/),
    ]);
  });

  test('keeps its warning on the partition for as long as it is true', async () => {
    const raw = rawWith({ v: double() });
    const result = table({ name: 'result', from: { raw }, columns: { v: int() }, sql: ({ raw }) => sql`from ${raw}` });
    const project = await openDirect([result], { 'in/a.csv': 'v\n1.5\n' });
    await project.run();
    await project.run();
    expect((await project.statuses()).result).toMatchObject({
      state: 'fresh',
      warnings: [expect.stringContaining('1.5')],
    });
    project.write({ 'in/a.csv': 'v\n2\n' });
    await project.run();
    expect((await project.statuses()).result.warnings).toBeUndefined();
  });
});

test("TPC-H's Q1 and Q6 over CSV equal DuckDB's own answers to the last digit", async () => {
  const money = decimal(15, 2);
  const lineitem = source({
    name: 'lineitem',
    path: 'lineitem.csv',
    columns: {
      l_quantity: money,
      l_extendedprice: money,
      l_discount: money,
      l_tax: money,
      l_returnflag: text(),
      l_linestatus: text(),
      l_shipdate: date(),
    },
  });
  const queries = {
    q1: (from) => sql`
      select l_returnflag, l_linestatus, sum(l_quantity) as sum_qty, sum(l_extendedprice) as sum_base_price,
        sum(l_extendedprice * (1 - l_discount)) as sum_disc_price,
        sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)) as sum_charge,
        avg(l_quantity) as avg_qty, avg(l_extendedprice) as avg_price, avg(l_discount) as avg_disc, count(*) as count_order
      from ${from} where l_shipdate <= date '1998-12-01' - 90 group by all`,
    q6: (from) => sql`
      select sum(l_extendedprice * l_discount) as revenue from ${from}
      where l_shipdate >= date '1994-01-01' and l_shipdate < date '1995-01-01' and l_discount between 0.05 and 0.07 and l_quantity < 24`,
  };
  const columns = {
    q1: {
      l_returnflag: text().key(),
      l_linestatus: text().key(),
      sum_qty: decimal(38, 2),
      sum_base_price: decimal(38, 2),
      sum_disc_price: decimal(38, 4),
      sum_charge: decimal(38, 6),
      avg_qty: double(),
      avg_price: double(),
      avg_disc: double(),
      count_order: bigint(),
    },
    q6: { revenue: decimal(38, 4) },
  };
  const project = await openDirect(
    Object.keys(queries).map((name) =>
      table({ name, from: { lineitem }, columns: columns[name], sql: ({ lineitem }) => queries[name](lineitem) }),
    ),
  );
  const csv = join(project.input, 'lineitem.csv');
  const cents = (salt: number, from: number, below: number) =>
    duck`((${from} + hash(i, ${salt}) % ${below - from})::decimal(15, 0) * 0.01)::decimal(15, 2)`;
  await inDuckDb(duck`copy (
    select (1 + hash(i) % 50)::decimal(15, 2) as l_quantity, ${cents(1, 90_000, 10_500_000)} as l_extendedprice, ${cents(2, 0, 11)} as l_discount,
      ${cents(3, 0, 9)} as l_tax, 'ANR'[1 + i % 3] as l_returnflag, 'FO'[1 + i % 2] as l_linestatus, date '1992-01-02' + (hash(i, 4) % 2520)::int as l_shipdate
    from range(60_000) as numbers(i)) to ${csv}`);
  expect((await project.run()).warnings).toEqual([]);

  const typed = duck`read_csv(${csv}, types = {${duck.join(['l_quantity', 'l_extendedprice', 'l_discount', 'l_tax'].map((name) => duck`${name}: 'decimal(15, 2)'`))}})`;
  for (const name of Object.keys(queries)) {
    const own = await inDuckDb(duck`select columns(*)::varchar from (${queries[name](typed)}) order by all`);
    expect(await project.sql(`select columns(*)::varchar from ${name} order by all`)).toEqual(own.map(Object.values));
  }
});
