import { buffer } from 'node:stream/consumers';
import { decodeText, type SavedQuery, StarloomError } from '@starloom/core';
import { formatResult, type QueryResult, type QueryScope, runQuery, scopeOnBranch } from '@starloom/query';
import type { SqlFlags } from '../command-flags.ts';
import { openScope } from './open-scope.ts';

function listSaved(queries: readonly SavedQuery[]): QueryResult {
  async function* batches() {
    if (queries.length > 0) yield queries.map(({ name, title, description }) => [name, description ?? title]);
  }
  return {
    columns: ['name', 'description'].map((name) => ({ name, type: 'VARCHAR', kind: 'text' })),
    batches: batches(),
  };
}

function findSaved(queries: readonly SavedQuery[], name: string): string {
  const saved = queries.find((query) => query.name === name);
  if (saved) return saved.sql;
  const names = queries.map((query) => query.name).join(', ');
  const hint = names ? `The saved queries are: ${names}.` : "Add it to the config's `queries`.";
  throw new StarloomError('usage', `There is no saved query "${name}". ${hint}`);
}

/** Waits for a slow reader, and ends the query when the reader has gone. */
async function printAll(pieces: AsyncIterable<string>): Promise<void> {
  for await (const piece of pieces) {
    const failure = await new Promise((resolve) => process.stdout.write(piece, resolve));
    if (failure) return;
  }
}

async function chooseVersion(flags: SqlFlags, scope: QueryScope): Promise<QueryScope> {
  const { asOf, branch } = flags;
  if (asOf !== undefined) return (await import('./other-version.ts')).scopeAsOf(flags, scope, asOf);
  return branch === undefined ? scope : scopeOnBranch(scope, branch);
}

export async function runSql(flags: SqlFlags, query: string | undefined): Promise<void> {
  const { saved, format = flags.json ? 'json' : 'table' } = flags;
  if ((query === undefined) === (saved === undefined)) {
    throw new StarloomError('usage', 'Give either a query, such as "show tables", or --saved NAME.');
  }
  const { pipeline, scope, engine } = await openScope(flags);
  const queries = pipeline.config.queries ?? [];
  if (saved === true) return printAll(formatResult(listSaved(queries), format));
  const given = query === '-' ? decodeText(await buffer(process.stdin), 'Standard input') : query;
  const text = given ?? findSaved(queries, saved ?? '');
  const tables = await chooseVersion(flags, { ...scope, withSources: true });
  return printAll(formatResult(await runQuery(tables, text, engine), format));
}
