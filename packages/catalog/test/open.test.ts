import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { freePort } from '@starloom/infra';
import { sql } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../src/database/database.ts';
import { postgresBackend } from '../src/database/postgres.ts';
import { sqliteBackend } from '../src/database/sqlite.ts';
import { openCatalog } from '../src/index.ts';
import { initial } from '../src/migrations/001-initial.ts';
import { newRun, onBothDatabases } from './support.ts';

// It loads its code first and waits for a word, so that all the processes open the catalog in the same instant.
const OPENER = `
  const [, module, location, run] = process.argv;
  const { openCatalog } = await import(module);
  await import(location.startsWith('postgres') ? 'pg' : 'libsql');
  console.log('ready');
  for await (const _ of process.stdin);
  const catalog = await openCatalog(location);
  await catalog.runs.open(JSON.parse(run));
  await catalog.close();`;

onBothDatabases((newLocation) => {
  test('several processes can create one catalog at once', async () => {
    const location = await newLocation();
    const module = new URL('../src/index.ts', import.meta.url).href;
    const openers = ['a', 'b', 'c'].map((id) =>
      spawn(
        process.execPath,
        ['--import=tsx', '--input-type=module', '-e', OPENER, module, location, JSON.stringify(newRun(id))],
        {
          stdio: ['pipe', 'pipe', 'inherit'],
        },
      ),
    );
    const exits = openers.map((opener) => once(opener, 'exit'));
    await Promise.all(openers.map((opener) => once(opener.stdout, 'data')));
    for (const opener of openers) opener.stdin.end();
    expect((await Promise.all(exits)).map(([code]) => code)).toEqual([0, 0, 0]);

    const catalog = await openCatalog(location);
    onTestFinished(() => catalog.close());
    expect((await catalog.runs.recent(9)).map(({ id }) => id)).toEqual(['c', 'b', 'a']);
  });

  test('a catalog of the first format keeps its runs, and gains their people', async () => {
    const location = await newLocation();
    const { db, types } = createDatabase(
      location.includes('://') ? postgresBackend(location) : sqliteBackend(location),
    );
    const statements = [
      ...initial(types),
      'create table migrations (version integer primary key, applied_at bigint not null)',
      'insert into migrations values (1, 0)',
      `insert into runs values ('old', 'running', 'ui', null, '{}', null, 'old', null, 'q', 1, null, null${', 0'.repeat(9)})`,
      ...['stale', 'stale; reused the rows of an earlier build'].map(
        (reason, at) =>
          `insert into steps values ('old', 'a${at}', '', ${at}, 'succeeded', '${reason}', 1, 1, 1, 1${', null'.repeat(6)})`,
      ),
    ];
    for (const statement of statements) await sql.raw(statement).execute(db);
    await db.destroy();

    const catalog = await openCatalog(location);
    onTestFinished(() => catalog.close());
    await catalog.runs.setCancelledBy('old', 'ana');
    expect(await catalog.runs.recent(9)).toMatchObject([{ id: 'old', launchedBy: null, cancelledBy: 'ana' }]);
    expect(await catalog.steps.list('old')).toMatchObject([
      { reason: 'stale', reused: false },
      { reason: 'stale', reused: true },
    ]);
  });

  test('a catalog newer than the code is refused', async () => {
    const location = await newLocation();
    const catalog = await openCatalog(location);
    await sql`insert into migrations values (999, 0)`.execute(catalog.db);
    await catalog.close();
    await expect(openCatalog(location)).rejects.toThrow(/has format 999.*Upgrade Starloom/);
  });

  test('a write that fails leaves nothing behind, and the catalog usable', async () => {
    const catalog = await openCatalog(await newLocation());
    onTestFinished(() => catalog.close());
    await catalog.runs.open(newRun('r1'));
    const steps = [{ asset: 'a', partition: null, status: 'queued', reason: null }];
    await expect(catalog.steps.plan('r1', steps)).rejects.toThrow(/null/i);
    await catalog.steps.plan('r1', [{ ...steps[0], reason: 'never built' }]);
    expect((await catalog.runs.get('r1')).stepCounts.queued).toBe(1);
  });
});

test.each([
  ['postgres://me:hunter2@127.0.0.1:PORT/db', /Cannot open the catalog postgres:\/\/127.0.0.1:\d+\/db: .*ECONNREFUSED/],
  ['postgresql://127.0.0.1:PORT/db?password=hunter2', /ECONNREFUSED/],
  ['postgres://me:hunter2/x@127.0.0.1:PORT/db', /not a valid URL/],
  ['postgres://me:12/hunter2@127.0.0.1:PORT/db', /not a valid URL/],
  ['mysql://me:hunter2@127.0.0.1:PORT/db', /must be the path of a SQLite file/],
  ['host=127.0.0.1 password=hunter2', /must be the path of a SQLite file/],
])('%s fails without showing its password', async (location, message) => {
  const error = await openCatalog(location.replace('PORT', await freePort())).catch((thrown) => thrown);
  expect(error).toMatchObject({ type: 'usage', message: expect.stringMatching(message) });
  expect(inspect(error)).not.toContain('hunter2');
});

test('a file that is no catalog is named, and left as it is', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'starloom-catalog-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'notes.txt');
  writeFileSync(file, 'These are my notes. '.repeat(99));
  await expect(openCatalog(file)).rejects.toThrow(/Cannot open the catalog .*notes.txt: file is not a database/);
  await expect(openCatalog(folder)).rejects.toThrow(/Cannot open the catalog/);
  expect(readFileSync(file, 'utf8')).toBe('These are my notes. '.repeat(99));
});
