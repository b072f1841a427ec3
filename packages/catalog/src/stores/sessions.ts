import type { Database } from '../database/database.ts';
import { fromJson } from '../records.ts';

/** What was shown at sign-in. The role is not kept, so that it follows the server's present settings. */
export type SessionHolder =
  | { readonly kind: 'token'; readonly proof: string }
  | {
      readonly kind: 'person';
      readonly issuer: string;
      readonly name: string;
      /** Null unless the provider gave one, and did not call it unverified. */
      readonly email: string | null;
      readonly groups: readonly string[];
    };

/** The web UI's sessions. Every web server on this catalog shares them. */
export interface SessionStore {
  /** Also removes those that have expired. */
  start(id: string, holder: SessionHolder, expiresAt: number): Promise<void>;
  /** Null once it has ended or expired. */
  holder(id: string): Promise<SessionHolder | null>;
  end(id: string): Promise<void>;
}

export function sessionStore({ db, write }: Database): SessionStore {
  return {
    start: (id, holder, expiresAt) =>
      write(async ({ db, put }) => {
        await db.deleteFrom('sessions').where('expires_at', '<=', Date.now()).execute();
        await put('sessions', [{ id, holder: JSON.stringify(holder), expires_at: expiresAt }]);
      }),

    async holder(id) {
      const row = await db
        .selectFrom('sessions')
        .select('holder')
        .where('id', '=', id)
        .where('expires_at', '>', Date.now())
        .executeTakeFirst();
      return fromJson(row?.holder ?? null);
    },

    end: (id) =>
      write(async ({ db }) => {
        await db.deleteFrom('sessions').where('id', '=', id).execute();
      }),
  };
}
