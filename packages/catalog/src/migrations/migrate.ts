import { StarloomError } from '@starloom/core';
import { type Kysely, sql } from 'kysely';
import type { ColumnTypes, Database } from '../database/database.ts';
import type { Tables } from '../tables.ts';
import { initial } from './001-initial.ts';
import { people } from './002-people.ts';
import { reuse } from './003-reuse.ts';

/** A catalog's version is how many of these it has had. Add to the end; never change one that was released. */
const MIGRATIONS: readonly ((types: ColumnTypes) => string[])[] = [initial, people, reuse];

async function readVersion(db: Kysely<Tables>): Promise<number> {
  const { rows } = await sql<{ version: number | null }>`select max(version) as version from migrations`.execute(db);
  return rows[0]?.version ?? 0;
}

function refuseNewer(version: number, label: string): void {
  if (version <= MIGRATIONS.length) return;
  throw new StarloomError(
    'usage',
    `The catalog ${label} has format ${version}, and this Starloom reads up to ${MIGRATIONS.length}. Upgrade Starloom, or use another catalog.`,
  );
}

// Kysely's own migrator takes no lock on SQLite, so two processes that start together would both create the tables.
export async function migrate(database: Database): Promise<void> {
  // A new catalog has no table to ask. Any other fault shows again below.
  const seen = await readVersion(database.db).catch(() => 0);
  refuseNewer(seen, database.label);
  if (seen === MIGRATIONS.length) return;

  await database.write(async ({ db }) => {
    await sql`create table if not exists migrations (version integer primary key, applied_at bigint not null)`.execute(
      db,
    );
    const version = await readVersion(db);
    refuseNewer(version, database.label);
    for (const [offset, migration] of MIGRATIONS.slice(version).entries()) {
      for (const statement of migration(database.types)) await sql.raw(statement).execute(db);
      await sql`insert into migrations values (${version + offset + 1}, ${Date.now()})`.execute(db);
    }
  });
}
