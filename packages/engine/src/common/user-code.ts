import { randomBytes } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import {
  type Asset,
  columnsOf,
  dataType,
  inputsOf,
  isStarloomError,
  type Logger,
  listColumns,
  optionValues,
  type Pipeline,
  partitionInfo,
  partitionsOf,
  type Sql,
  StarloomError,
  type StepContext,
  sql,
  whenAborted,
} from '@starloom/core';
import type { Engine, Session } from '@starloom/duck';
import { isOutOfMemory, toFailure } from './failures.ts';
import { createHttp } from './http.ts';
import type { OnceStore } from './once.ts';

/** What it takes to run an asset's own code. */
export interface CodeResources {
  readonly pipeline: Pipeline;
  readonly engine: Engine;
  readonly db: Session;
  /** Scratch space. */
  readonly directory: string;
  readonly log: Logger;
  readonly signal: AbortSignal;
  readonly onceStore?: OnceStore | undefined;
}

/** The rows of each input, by the name that the asset's code knows it by. */
export type InputRows = ReadonlyMap<string, Sql>;

/** An error that a pipeline's own TypeScript threw gains the file and line where it did. */
export function withPlace(error: unknown): unknown {
  if (!(error instanceof Error) || isStarloomError(error)) return error;
  const [, path, line] = /^\s+at (?:.*\()?(?:file:\/\/)?(\/.*?\.[cm]?ts):(\d+)/m.exec(error.stack ?? '') ?? [];
  if (path === undefined || path.includes('node_modules')) return error;
  const { type, message } = toFailure(error);
  const file = relative(process.cwd(), path);
  return new StarloomError(type, `${message} (${file}:${line})`, { file, line: Number(line), cause: error });
}

/** Other assets keep the driver's numbers for decimals, such as the result of `1.5 * x`, as their code expects. */
function needsExactValues(asset: Asset): boolean {
  return [asset, ...inputsOf(asset).map((given) => given.asset)].some((one) =>
    listColumns(columnsOf(one)).some(({ type }) => dataType(type).needsExactValues),
  );
}

/**
 * Calls an asset's function with its inputs as views, in a database of its own so that the tables it creates meet no
 * other step's. A function that ignores its signal is left behind rather than waited for.
 */
export async function withUserCode<Result>(
  { pipeline, engine, db, directory, log, signal }: CodeResources,
  { asset, key, inputs }: { readonly asset: Asset; readonly key: string | null; readonly inputs: InputRows },
  call: (context: StepContext) => Promise<Result>,
): Promise<Result> {
  const database = sql.id(`step_${randomBytes(6).toString('hex')}`);
  const views = [...inputs].map(([alias, rows]) => sql`create view ${sql.id(alias)} as ${rows}`);
  try {
    await db.run(sql.join([sql`attach ':memory:' as ${database}`, sql`use ${database}`, ...views], '; '));
    const partition = partitionInfo(partitionsOf(asset), key);
    const options = optionValues(pipeline.options, asset);
    const scratch = join(directory, 'scratch');
    await mkdir(scratch, { recursive: true });
    const { run, connection } = db;
    const all = needsExactValues(asset) ? db.allExactly : db.all;
    return await Promise.race([
      call({ db: { run, all, connection }, http: createHttp(log, signal), partition, options, log, signal, scratch }),
      whenAborted(signal),
    ]);
  } catch (error) {
    throw signal.aborted || isOutOfMemory(error) ? error : withPlace(error);
  } finally {
    // On another connection, since a cancelled step's refuses every statement.
    const other = await engine.connect();
    await other.run(sql`detach database if exists ${database}`).finally(() => other.close());
    if (!signal.aborted) await db.run(sql`use memory`);
  }
}
