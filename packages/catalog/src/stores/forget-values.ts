import type { Failure } from '@starloom/core';
import { type SqlBool, sql } from 'kysely';
import type { Database } from '../database/database.ts';

const WITHHELD: Failure = { type: 'data', message: 'This message was removed when records were erased.' };

/** A value may stand in any message, in any form, so whole messages go. */
export async function forgetValues(database: Database, spared: readonly string[], exceptRunId: string): Promise<void> {
  const error = JSON.stringify(WITHHELD);
  // On a branch, an asset of any name may have read anything.
  const isSuspect = (run: string) => sql<SqlBool>`${sql.ref(run)} <> ${exceptRunId} and (
    asset is null or asset not in (${sql.join(['', ...spared])})
    or ${sql.ref(run)} in (select id from runs where selection like '%"branch":%'))`;
  await database.write(async ({ db }) => {
    await db.deleteFrom('logs').where(isSuspect('run_id')).execute();
    await db.updateTable('check_results').set({ sample: '[]', message: null }).where(isSuspect('run_id')).execute();
    for (const table of ['steps', 'attempts'] as const)
      await db.updateTable(table).set({ error }).where('error', 'is not', null).where(isSuspect('run_id')).execute();
    await db
      .updateTable('partitions')
      .set({ error, reason: WITHHELD.message })
      .where(isSuspect('failed_run_id'))
      .execute();
    await db
      .updateTable('runs')
      .set({ error })
      .where('error', 'is not', null)
      .where('id', 'in', db.selectFrom('run_assets').select('run_id').where(isSuspect('run_id')))
      .execute();
  });
  await database.wipeFreeSpace();
}
