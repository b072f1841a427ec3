import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasPostgres, type PostgresServer, startPostgres } from '@starloom/infra/testing';
import { afterAll, beforeAll, describe } from 'vitest';

/** Declares the same tests on SQLite and on Postgres. `newLocation` gives an empty database. */
export function onBothDatabases(declare) {
  describe('SQLite', () => {
    let folder: string;
    let files = 0;
    beforeAll(() => {
      folder = mkdtempSync(join(tmpdir(), 'starloom-catalog-'));
    });
    afterAll(() => rmSync(folder, { recursive: true, force: true }));
    declare(async () => join(folder, `it's new ${++files}`, 'catalog.db'));
  });

  describe.runIf(hasPostgres())('Postgres', () => {
    let server: PostgresServer;
    beforeAll(async () => {
      server = await startPostgres();
    });
    afterAll(() => server.stop());
    declare(() => server.createDatabase());
  });
}

export const newRun = (id, more = {}) => ({
  id,
  status: 'running',
  trigger: 'cli',
  schedule: null,
  selection: {},
  retryOf: null,
  workflowId: id,
  executionId: 'execution',
  taskQueue: 'starloom',
  createdAt: 1_700_000_000_000,
  ...more,
});

export const planned = (asset, partition, status = 'queued') => ({ asset, partition, status, reason: 'never built' });

export const attempt = (runId, asset, partition, more = {}) => ({
  runId,
  asset,
  partition,
  attempt: 1,
  worker: 'worker',
  status: 'running',
  scheduledAt: 1000,
  startedAt: 1010,
  checkingAt: null,
  publishingAt: null,
  finishedAt: null,
  error: null,
  ...more,
});

export const badRow = { type: 'data', message: 'A row is bad.', file: 'day.json', line: 3 };

export const check = (name, passed, severity = 'error') => ({
  name,
  severity,
  passed,
  offendingRows: passed ? 0 : 1,
  message: null,
  sample: passed ? [] : [{ id: '7' }],
});

export const outcome = (running, status, more = {}) => ({
  attempt: { ...running, status, finishedAt: 1050, error: status === 'failed' ? badRow : null },
  willRetry: false,
  rows: status === 'succeeded' ? 10 : null,
  bytes: status === 'succeeded' ? 100 : null,
  metrics: {},
  ingest: null,
  traffic: null,
  checks: [],
  logs: [],
  published: status === 'succeeded' ? { version: 'v1', builtAt: 1040, hiveFiles: [] } : null,
  ...more,
});

export const listed = (asset, partition, state, more = {}) => ({
  asset,
  partition,
  state,
  reason: null,
  rows: null,
  bytes: null,
  builtAt: null,
  runId: null,
  ...more,
});
