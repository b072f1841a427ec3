// A table that accumulates, as a snapshot does.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { source, sql, table, text } from 'starloom';
import { expect, test } from 'vitest';
import { openDirect } from '../support/direct.ts';

const raw = source({ name: 'raw', path: 'raw.csv', columns: { id: text(), tier: text() } });
const history = (columns = sql`id, tier`) => [
  {
    ...table({ name: 'history', from: { raw }, sql: ({ raw }) => sql`select ${columns} from ${raw}` }),
    accumulate: (kept, built) => sql`from (${kept}) union all by name from (${built})`,
  },
];

test('no rebuild takes an earlier version, or loses a value', async () => {
  const direct = await openDirect(history(), { 'raw.csv': 'id,tier\n07,a\n' });
  for (const tier of 'aba') {
    direct.write({ 'raw.csv': `id,tier\n07,${tier}\n` });
    await direct.run();
  }
  expect(await direct.sql('select tier from history order by 1')).toEqual([['a'], ['a'], ['b']]);

  async function faultOf(columns) {
    await direct.reload(history(columns));
    return (await direct.tryRun({ fullRefresh: true, assets: ['history'] })).errors.history;
  }
  expect(await faultOf(sql`id`)).toContain('has lost the column tier');
  expect(await faultOf(sql`id::int as id, tier`)).toContain('cannot hold its past value 07');
  expect(await faultOf(sql`id, tier, 1 as added`)).toBeUndefined();
  expect(await direct.sql('select count(*), count(added) from history')).toEqual([[4, 1]]);

  const [{ data }] = await direct.workspace.lake.manifests('history');
  rmSync(join(direct.lake, data.key));
  expect(await faultOf(sql`id, tier, 1 as added`)).toContain('is lost');
});
