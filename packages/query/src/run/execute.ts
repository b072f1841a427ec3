import {
  type Cell,
  type Database,
  isStarloomError,
  messageOf,
  type ResultColumn,
  type Sql,
  StarloomError,
  sql,
} from '@starloom/core';
import { type EngineSettings, literalPath, openEngine } from '@starloom/duck';
import type { QueryPlan } from '../plan/plan-query.ts';
import { asCells, cellBatches, describeColumns } from '../results/cells.ts';

export interface QueryResult {
  readonly columns: readonly ResultColumn[];
  /** Read it to its end, or leave the loop, to free the query's memory. */
  readonly batches: AsyncIterable<readonly (readonly Cell[])[]>;
}

/** DuckDB's `ResultReturnType.INVALID`. */
const FAILED = 0;

async function lockDown(db: Database, { views, files }: QueryPlan): Promise<void> {
  const paths = files.flatMap((path) => [path, literalPath(path)]);
  await db.run(sql`
    set allowed_paths = ${paths}::varchar[];
    set enable_external_access = false;
    set lock_configuration = true`);
  for (const { name, select } of views) await db.run(sql`create view ${sql.id(name)} as ${sql.raw(select)}`);
}

/** The driver ends a stream in silence when its query fails. Running the query to its end brings out the error. */
async function recoverFailure(db: Database, cells: Sql): Promise<never> {
  await db.run(sql`select max(hash(*columns(*))) from (${cells})`);
  throw new StarloomError('transient', 'The query failed partway, and its rows are incomplete. Run it again.');
}

function explain(error: unknown, isRunning: boolean): unknown {
  if (isStarloomError(error)) return error;
  const message = messageOf(error);
  if (message.startsWith('Out of Memory')) {
    return new StarloomError('resource', 'The query ran out of memory. Filter or aggregate more of its rows.');
  }
  // Once the query is running, the line that DuckDB quotes is of our wrapping of it.
  return new StarloomError('usage', isRunning ? message.replace(/\n+LINE \d+:[\s\S]*/, '') : message);
}

/** Runs a plan in an engine of its own, which can open the plan's files and no others. */
export async function executePlan(plan: QueryPlan, settings: EngineSettings = {}): Promise<QueryResult> {
  const query = sql.raw(plan.text);
  let columns: ResultColumn[] = [];

  async function* run(): AsyncGenerator<Cell[][]> {
    const engine = await openEngine(settings);
    const db = await engine.connect();
    try {
      await lockDown(db, plan);
      columns = await describeColumns(db, query);
      const cells = asCells(query, columns);
      const result = await db.connection.stream(cells.text);
      yield* cellBatches(result);
      if (result.returnType === FAILED) await recoverFailure(db, cells);
    } catch (error) {
      throw explain(error, columns.length > 0);
    } finally {
      await db.close();
      engine.close();
    }
  }

  // Most failures come before the first row, while the caller has written nothing.
  const rest = run();
  const first = await rest.next();
  async function* batches(): AsyncGenerator<Cell[][]> {
    try {
      if (!first.done) yield first.value;
      yield* rest;
    } finally {
      await rest.return(undefined);
    }
  }
  return { columns, batches: batches() };
}
