import { constants, copyFile, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import {
  assertMayWrite,
  type FoundTable,
  formatCount,
  plural,
  type SinkContext,
  StarloomError,
  type TableClaim,
  type TableWrite,
} from '@starloom/core';
import * as z from 'zod';
import { partitionStatements, put } from './load-statements.ts';
import { ensureObjects, ensureParameters, findTable, markTable } from './prepare.ts';
import { openSession, type Session } from './session.ts';
import type { Environment, Settings } from './settings.ts';
import { connectionOptions } from './sign-in.ts';
import { stageFor } from './stage.ts';
import type { Target } from './targets.ts';

/** A COPY that finds no file answers with a status alone. */
const copyResultSchema = z.array(z.object({ rows_loaded: z.coerce.number().default(0) }));

let preparing: Promise<unknown> = Promise.resolve();

/** Loads that start together would all find the same objects missing. */
function inTurn(work: () => Promise<void>): Promise<void> {
  const done = preparing.then(work);
  preparing = done.catch(() => {});
  return done;
}

/** By way of a plain folder: PUT reads its path as a URL with wildcards, and a lake's path may hold any character. */
async function uploadFile(session: Session, path: string, place: string): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'starloom-upload-'));
  try {
    const copy = join(folder, basename(path));
    await copyFile(path, copy, constants.COPYFILE_FICLONE);
    await session.run(put(copy, '?'), [place]);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function inspectTable(
  settings: Settings,
  env: Environment,
  target: Target,
  signal: AbortSignal,
): Promise<FoundTable> {
  const session = await openSession(connectionOptions(settings, env), signal);
  try {
    await ensureParameters(session);
    return await findTable(session, settings, target);
  } finally {
    await session.close();
  }
}

/** Replaces one partition's rows in one transaction. */
export async function loadPartition(
  settings: Settings,
  env: Environment,
  target: Target,
  context: SinkContext,
  claim: TableClaim,
): Promise<TableWrite> {
  const { lakeUri, rowCount, signal } = context;
  const stage = stageFor(settings, lakeUri);
  const { upload, remove, copy } = partitionStatements(target, stage, lakeUri, context);
  const session = await openSession(connectionOptions(settings, env), signal);
  try {
    await ensureParameters(session);
    const found = await findTable(session, settings, target);
    assertMayWrite(found, claim, target.reference);
    if (claim.expectsRows && !found.hasRows) return 'lost';
    // Before the transaction, which any CREATE or ALTER would commit.
    await inTurn(() => ensureObjects(session, settings, stage, target));
    const mark = await markTable(session, target, found, claim.mark);
    if (upload) await uploadFile(session, upload.path, upload.place);

    // Should the network deliver a COPY after our ROLLBACK, it must not commit by itself.
    await session.run('ALTER SESSION SET AUTOCOMMIT = FALSE');
    await session.run('BEGIN TRANSACTION');
    await session.run(remove);
    const results = copyResultSchema.parse(copy === null ? [] : await session.run(copy));
    const loaded = results.reduce((sum, result) => sum + result.rows_loaded, 0);
    if (loaded !== rowCount) {
      throw new StarloomError(
        'transient',
        `Snowflake loaded ${plural(loaded, 'row')} into ${target.name}, but the lake has ${formatCount(rowCount)}. The old rows were kept.`,
      );
    }
    await session.run('COMMIT');
    return { mark };
  } finally {
    await session.close();
  }
}
