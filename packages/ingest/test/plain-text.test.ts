import { int, source, text } from '@starloom/core';
import { expect, test } from 'vitest';
import { jsonLines, stage, times } from './support.ts';

// A new source each time, since what one file shows of a column is remembered.
const plans = () =>
  source({
    name: 'plans',
    path: 'plans',
    cleanText: true,
    columns: { id: int().key(), plan: text().spelled('free'), note: text() },
  });
const plain = times(2000, (id) => ({ id, plan: 'free', note: 'Zoë' }));

test.each([
  ['""', null],
  ['" pro"', 'pro'],
  ['"pro\\t"', 'pro'],
  ['"two\\nlines\\n"', 'two\nlines'],
  ['"pro\\u00a0"', 'pro'],
  ['"caf\\u00c3\\u00a9"', 'café'],
  ['"cafe\\u0301"', 'café'],
  ['"FREE"', 'free'],
  ['1.50', '1.50'],
  ['NaN', null],
  ['{"$oid": "5f1e"}', '5f1e'],
])('one %s far down a column of plain text is still read with care', async (written, expected) => {
  const last = `{"id":2000,"plan":${written},"note":"Zoë"}`;
  const { rows } = await stage({ 'a.jsonl': jsonLines([...plain, last]) }, { source: plans() });
  expect(rows).toEqual([...plain, { id: 2000, plan: expected, note: 'Zoë' }]);
});

test('each later file has to prove the columns that were plain so far', async () => {
  const settings = { source: plans() };
  const lastRow = async (line: string) =>
    (await stage({ 'a.csv': `id,plan,note\n1,free,a\n${line}\n` }, settings)).rows.at(-1);
  expect(await lastRow('2,free,b')).toEqual({ id: 2, plan: 'free', note: 'b' });
  expect(await lastRow('2,Free,b')).toEqual({ id: 2, plan: 'free', note: 'b' });
  expect(await lastRow('2,Free,b ')).toEqual({ id: 2, plan: 'free', note: 'b' });
});
