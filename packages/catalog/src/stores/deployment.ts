import type { Deployment } from '@starloom/core';
import type { Kysely } from 'kysely';
import type { DeploymentStore } from '../catalog.ts';
import type { Database } from '../database/database.ts';
import type { Tables } from '../tables.ts';
import { putDocument, readDocument } from './documents.ts';
import { FOREIGN_KEYS } from './foreign-keys.ts';
import { WARNINGS_PREFIX } from './warnings.ts';

/** A worker that was killed could not remove its record. */
const FORGET_WORKER_AFTER_MS = 60 * 60_000;

async function forgetPartitions(db: Kysely<Tables>, asset: string): Promise<void> {
  for (const table of ['partitions', 'folders', 'asset_summaries'] as const) {
    await db.deleteFrom(table).where('asset', '=', asset).execute();
  }
  await db
    .deleteFrom('documents')
    .where('name', '=', WARNINGS_PREFIX + asset)
    .execute();
  await db.updateTable('check_results').set({ latest: 0 }).where('asset', '=', asset).where('latest', '=', 1).execute();
}

export function deploymentStore({ db, write }: Database): DeploymentStore {
  return {
    save: (deployment) =>
      write(async (writer) => {
        const { db } = writer;
        const previous = await readDocument<Deployment>(db, 'deployment');
        const moved = previous !== null && previous.output !== deployment.output;
        if (moved) await putDocument(writer, FOREIGN_KEYS, null);
        const kept = new Set(moved ? [] : deployment.assets.flatMap(({ name, kind }) => (kind === 'view' ? [] : name)));
        for (const { asset } of await db.selectFrom('asset_summaries').select('asset').execute()) {
          if (!kept.has(asset)) await forgetPartitions(db, asset);
        }
        await db
          .deleteFrom('workers')
          .where('seen_at', '<', Date.now() - FORGET_WORKER_AFTER_MS)
          .execute();
        await putDocument(writer, 'deployment', deployment);
      }),

    current: () => readDocument(db, 'deployment'),

    renewWorker: ({ id, taskQueue, host, pid, codeVersion, input, output, seenAt }) =>
      write(({ put }) =>
        put('workers', [
          { id, task_queue: taskQueue, host, pid, code_version: codeVersion, input, output, seen_at: seenAt },
        ]),
      ),

    removeWorker: (id) =>
      write(async ({ db }) => {
        await db.deleteFrom('workers').where('id', '=', id).execute();
      }),

    workers: () =>
      db
        .selectFrom('workers')
        .select([
          'id',
          'task_queue as taskQueue',
          'host',
          'pid',
          'code_version as codeVersion',
          'input',
          'output',
          'seen_at as seenAt',
        ])
        .orderBy('id')
        .execute(),
  };
}
