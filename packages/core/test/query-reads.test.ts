import { expect, test } from 'vitest';
import { readsOf } from '../src/graph/query-reads.ts';

test.each([
  ['select now ()', 'time', []],
  ['select CURRENT_TIMESTAMP, current_date', 'time', []],
  ['from t where at > ago(interval 1 day)', 'time', []],
  ['select today() - 1', 'date', []],
  ['select age(greatest(a, b))', 'date', []],
  ['select age(a, b), now, today, age from t', null, []],
  ["select 'now()', $$today()$$ -- current_date\n /* now() */", null, []],
  ["select e'\\'', now()", 'time', []],
  ["from read_csv('it''s.txt', delim = ';')", null, ["it's.txt"]],
  ["from read_parquet(['a/*', 'b.pq'])", null, ['a/*', 'b.pq']],
  ['from \'a.csv\' join "b.parquet" using (id), c.json', null, ['a.csv', 'b.parquet', 'c.json']],
  ["from read_csv('rates' || '.txt')", 'unknown', []],
  ["from read_text('https://example.com/a')", 'unknown', []],
])('%s', (query, clock, files) => {
  expect(readsOf(query)).toEqual({ clock, files });
});
