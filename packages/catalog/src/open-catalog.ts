import { isStarloomError, messageOf, StarloomError } from '@starloom/core';
import type { Catalog } from './catalog.ts';
import { createDatabase, type Database } from './database/database.ts';
import { migrate } from './migrations/migrate.ts';
import { actionStore } from './stores/actions.ts';
import { deploymentStore } from './stores/deployment.ts';
import { foreignKeyStore } from './stores/foreign-keys.ts';
import { forgetKeys, forgetValues } from './stores/forget-values.ts';
import { incidentStore } from './stores/incident.ts';
import { logStore } from './stores/logs.ts';
import { partitionStore } from './stores/partitions.ts';
import { problemStore } from './stores/problems.ts';
import { pruneRuns } from './stores/retention.ts';
import { runStore } from './stores/runs.ts';
import { scheduleStore } from './stores/schedules.ts';
import { sessionStore } from './stores/sessions.ts';
import { stepStore } from './stores/steps.ts';
import { unsentAlertStore } from './stores/unsent-alerts.ts';

async function migrated(database: Database): Promise<Database> {
  try {
    await migrate(database);
    return database;
  } catch (error) {
    await database.db.destroy();
    throw error;
  }
}

async function openPostgres(url: string): Promise<Database> {
  const { postgresBackend } = await import('./database/postgres.ts');
  const { cannotOpen } = await import('./database/postgres-faults.ts');
  const backend = postgresBackend(url);
  return migrated(createDatabase(backend)).catch((error: unknown) => {
    throw isStarloomError(error) && !error.waitsFor ? error : cannotOpen(backend.label, error);
  });
}

async function openSqlite(path: string): Promise<Database> {
  const { sqliteBackend } = await import('./database/sqlite.ts');
  try {
    return await migrated(createDatabase(sqliteBackend(path)));
  } catch (cause) {
    if (isStarloomError(cause)) throw cause;
    throw new StarloomError(
      'usage',
      `Cannot open the catalog ${path}: ${messageOf(cause)}. Make its folder writable or, if the file is damaged, move it away: that loses the history of runs, and no table.`,
      { file: path, cause },
    );
  }
}

function openDatabase(location: string): Promise<Database> {
  if (/^postgres(ql)?:\/\//i.test(location)) return openPostgres(location);
  // Such text is not repeated, nor made a file name: it may hold a password.
  if (/:\/\/|^postgres(ql)?:|\bpassword=/i.test(location)) {
    throw new StarloomError(
      'usage',
      'The catalog must be the path of a SQLite file, or a URL that starts with postgres://.',
    );
  }
  return openSqlite(location);
}

/** Opens a SQLite file or a `postgres://` URL, and brings its tables up to date. */
export async function openCatalog(location: string): Promise<Catalog> {
  const database = await openDatabase(location);
  return {
    db: database.db,
    runs: runStore(database),
    steps: stepStore(database),
    partitions: partitionStore(database),
    logs: logStore(database),
    deployment: deploymentStore(database),
    schedules: scheduleStore(database),
    actions: actionStore(database),
    sessions: sessionStore(database),
    incident: incidentStore(database),
    unsentAlerts: unsentAlertStore(database),
    problems: problemStore(database),
    foreignKeys: foreignKeyStore(database),
    prune: (endedBefore, signal) => pruneRuns(database, endedBefore, signal),
    forgetKeys: (asset, keptKeys) => forgetKeys(database, asset, keptKeys),
    forgetValues: (spared, exceptRunId) => forgetValues(database, spared, exceptRunId),
    protectLocks: database.protectLocks,
    close: () => database.db.destroy(),
  };
}
