import { randomUUID } from 'node:crypto';
import type { Failure } from '@starloom/core';
import { type SqlBool, sql } from 'kysely';
import type { Database } from '../database/database.ts';

const WITHHELD: Failure = { type: 'data', message: 'This message was removed when records were erased.' };

/** A value may stand in any message, in any form, so whole messages go. */
export async function forgetValues(database: Database, spared: readonly string[], exceptRunId: string): Promise<void> {
  const error = JSON.stringify(WITHHELD);
  // On a branch, an asset of any name may have read anything.
  const mayQuoteThem = (run: string) => sql<SqlBool>`${sql.ref(run)} <> ${exceptRunId} and (
    asset is null or asset not in (${sql.join(['', ...spared])})
    or ${sql.ref(run)} in (select id from runs where selection like '%"branch":%'))`;
  await database.write(async ({ db }) => {
    await db.deleteFrom('logs').where(mayQuoteThem('run_id')).execute();
    await db.updateTable('check_results').set({ sample: '[]', message: null }).where(mayQuoteThem('run_id')).execute();
    for (const table of ['steps', 'attempts'] as const)
      await db.updateTable(table).set({ error }).where('error', 'is not', null).where(mayQuoteThem('run_id')).execute();
    await db
      .updateTable('partitions')
      .set({ error, reason: WITHHELD.message })
      .where(mayQuoteThem('failed_run_id'))
      .execute();
    await db
      .updateTable('runs')
      .set({ error })
      .where('error', 'is not', null)
      .where('id', 'in', db.selectFrom('run_assets').select('run_id').where(mayQuoteThem('run_id')))
      .execute();
  });
  await database.wipeFreeSpace();
}

const BY_PARTITION = ['steps', 'attempts', 'check_results', 'materializations'] as const;

/** Not by `like`, in which a key's own `%` and `_` would be wildcards. */
const contains = (column: string, text: string) =>
  sql<SqlBool>`replace(${sql.ref(column)}, ${text}, '') <> ${sql.ref(column)}`;

/** Keys from the data are values too. Past steps keep their counts, under another name. */
export async function forgetKeys(database: Database, asset: string, keptKeys: readonly string[]): Promise<void> {
  await database.write(async ({ db }) => {
    const past = await db
      .selectFrom('steps')
      .select('partition')
      .where('asset', '=', asset)
      .union(db.selectFrom('materializations').select('partition').where('asset', '=', asset))
      .execute();
    const kept = new Set(['', ...keptKeys]);
    for (const { partition: key } of past.filter(({ partition }) => !kept.has(partition))) {
      const partition = `(erased ${randomUUID().slice(0, 8)})`;
      for (const table of BY_PARTITION)
        await db
          .updateTable(table)
          .set({ partition })
          .where('asset', '=', asset)
          .where('partition', '=', key)
          .execute();
      await db
        .deleteFrom('logs')
        .where((row) => row.or([row.and({ asset, partition: key }), contains('message', `${asset} ${key}`)]))
        .execute();
      for (const table of ['steps', 'partitions'] as const)
        await db
          .updateTable(table)
          .set({ reason: WITHHELD.message })
          .where(contains('reason', `${asset} ${key}`))
          .execute();
      const runs = await db
        .selectFrom('runs')
        .select(['id', 'selection'])
        .where(contains('selection', JSON.stringify(key)))
        .execute();
      for (const { id, selection } of runs) {
        const renamed = JSON.parse(selection, (field, value: unknown) =>
          field === 'partitions' && Array.isArray(value) ? value.map((one) => (one === key ? partition : one)) : value,
        );
        await db
          .updateTable('runs')
          .set({ selection: JSON.stringify(renamed) })
          .where('id', '=', id)
          .execute();
      }
    }
  });
}
