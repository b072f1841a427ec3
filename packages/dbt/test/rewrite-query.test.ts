import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readsOwnRows } from '../src/refusals.ts';
import { withFilesFrom, withPlainNames } from '../src/rewrite-query.ts';

const NAMES = { 'main.orders': 'orders', 'raw.people': 'shop__people' };
const plain = (query) =>
  withPlainNames(query, (parts) => {
    const name = NAMES[parts.slice(-2).join('.')];
    return name && { id: name, name };
  }).query.trim();

test.each([
  ['from "db"."main"."orders" o;', 'from "orders" o'],
  ['from main.orders', 'from "orders"'],
  ['from "db"."raw"."people" where people.id = 1', 'from "shop__people" as "people" where people.id = 1'],
  ['select "db"."raw"."people".id from "db"."raw"."people"', 'select "people".id from "shop__people" as "people"'],
  ['from "db"."raw"."people" as p', 'from "shop__people" as p'],
  [`select '"db"."main"."orders"', main.orders from x main -- db.main.orders`, null],
])('%s names assets plainly', (query, expected) => {
  expect(plain(query)).toBe(expected ?? query);
});

test('a CTE does not hide the model that has its name', () => {
  expect(plain('with orders as (select 1) from db.main.orders')).toBe(
    'with "ref:orders" as not materialized (select * from "orders")\nselect * from (\nwith orders as (select 1) from "ref:orders" as "orders"\n)',
  );
});

test("files are found from the project's folder, and a value that looks like one is left", () => {
  const query = (folder) =>
    `select 'a.csv' as file from '${folder}a.csv' join read_csv(['${folder}b.csv', '${folder}c/*.csv', '/d.csv']) using (id)`;
  expect(withFilesFrom(join(process.cwd(), 'shop'), query(''))).toBe(query('shop/'));
});

test.each([
  ['select * from a {% if is_incremental() %} where t > (select max(t) from {{ this }}) {% endif %}', false],
  ['select * from a where ok and not exists (select 1 from {{ this }} b where b.id = a.id)', false],
  ['and t > (select coalesce(max(t), 0) from {{ this }})', false],
  ['{% set q %} select max(t) from {{ this }} {% endset %} select 1 -- from {{ this }}', false],
  ['select a.n + b.n from a left join {{ this }} b using (id) where true', true],
  ['select id + (select max(id) from {{ this }}) from a', true],
  ['with before as (select * from {{this}}) select * from a where ok union all from before', true],
])('%s reads its own rows: %s', (jinja, expected) => {
  expect(readsOwnRows(jinja)).toBe(expected);
});
