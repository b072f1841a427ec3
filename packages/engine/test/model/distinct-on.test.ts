import { daily, int, source, sql, table, text, timestamp } from 'starloom';
import { expect, test } from 'vitest';
import { openDirect } from '../support/direct.ts';

test('a join does not change which rows a `distinct on` picks', async () => {
  const columns = { id: int().key(), ts: timestamp(), k: int(), v: int(), note: text() };
  const ev = source({ name: 'ev', path: 'ev', partitions: daily('ts'), columns });
  const users = source({ name: 'users', path: 'users.csv', columns: { k: int(), score: int() } });
  const firsts = table({
    name: 'firsts',
    from: { ev, users },
    columns: { t: timestamp(), k: int(), v: int() },
    sql: () => sql`
      from (select distinct on (t::date) t, k, v from (from (select ts as t, k, v + length(note) as v from ev) order by v, k, t limit 6) order by t, k, v) a
      semi join users on a.k = users.k and score > 4`,
  });
  const project = await openDirect([firsts], {
    'ev/2025-02-28.csv': 'id,ts,k,v,note\n3,2025-02-28 04:30:00,3,5,n\n4,2025-02-28 04:30:00,2,3,n\n',
    'ev/2025-03-01.csv': 'id,ts,k,v,note\n1,2025-03-01 00:30:00,3,1,n\n2,2025-03-01 04:30:00,1,3,n\n',
    'ev/2025-03-02.csv': 'id,ts,k,v,note\n0,2025-03-02 23:30:00,4,5,n\n',
    'users.csv': 'k,score\n1,2\n2,4\n3,6\n',
  });
  await project.run();
  // February's first event is of user 2, whose score is too low.
  expect(await project.sql('select k, v from firsts')).toEqual([[3, 2]]);
});
