import type { ActionRecord } from '@starloom/core';
import { type Database, storableText } from '../database/database.ts';

/** Who changed a schedule or erased records. A run has its own record of who launched and cancelled it. */
export interface ActionStore {
  record(action: Pick<ActionRecord, 'by' | 'kind' | 'subject'> & { readonly detail?: string }): Promise<void>;
  /** Newest first. */
  recent(kinds: readonly ActionRecord['kind'][], limit: number, subject?: string): Promise<ActionRecord[]>;
}

export function actionStore({ db, write }: Database): ActionStore {
  return {
    record: ({ by, kind, subject, detail = null }) =>
      write(async ({ db }) => {
        await db
          .insertInto('actions')
          .values({ at: Date.now(), actor: storableText(by), kind, subject, detail })
          .execute();
      }),

    recent(kinds, limit, subject) {
      const query = db
        .selectFrom('actions')
        .select(['at', 'actor as by', 'kind', 'subject', 'detail'])
        .where('kind', 'in', kinds)
        .orderBy('id', 'desc')
        .limit(limit);
      return (subject === undefined ? query : query.where('subject', '=', subject)).execute();
    },
  };
}
