import { existsSync } from 'node:fs';
import { BUILT_IN_PULL, PULLED_FILE, type PullContext, StarloomError } from '@starloom/core';
import type { Client } from 'pg';
import { quoteTable } from './names.ts';
import { readRelation } from './read-relation.ts';
import { inTransaction, tryStatement } from './session.ts';

export type PostgresSource = {
  /** A secret: take it from the environment. */
  readonly url: string | undefined;
  /** Ask by the cursor alone, which needs no scan of the table. Deletes, and changes that the cursor does not show, are missed. */
  readonly cursorOnly?: boolean;
  /** Take the rows that row-level security lets the role see. Without it, a policy that applies fails the pull. */
  readonly rowSecurity?: boolean;
} & ({ readonly table: string; readonly query?: never } | { readonly query: string; readonly table?: never });

/** A value for a source's `pull`: it streams a table's or a query's rows from one snapshot, and writes nothing there. */
export function fromPostgres(settings: PostgresSource): (context: PullContext) => Promise<never[]> {
  const { url, table, query, cursorOnly = false, rowSecurity = false } = settings;
  if ((table === undefined) === (query === undefined))
    throw new StarloomError('usage', 'fromPostgres takes a `url`, and either a `table` or a `query`.');
  const relation = {
    // The line break ends a comment.
    text: table === undefined ? `(${query?.replace(/[;\s]+$/, '')}\n)` : quoteTable(table),
    name: table ?? 'The query',
    // A policy can show or hide a row without touching it.
    isTable: table !== undefined && !rowSecurity,
    cursorOnly,
  };

  /** The asset's own `timeoutMs` is the limit. */
  async function prepare(client: Client): Promise<void> {
    await client.query(
      `set local statement_timeout = 0; set local idle_in_transaction_session_timeout = 0; set local row_security = ${rowSecurity ? 'on' : 'off'}`,
    );
    await tryStatement(client, 'set local transaction_timeout = 0');
    // A table that is truncated or rewritten after the snapshot was taken would look empty.
    if (table !== undefined) await tryStatement(client, `lock table ${relation.text} in access share mode`);
  }

  async function pull({ since, signal, [PULLED_FILE]: request }: PullContext): Promise<never[]> {
    if (!request)
      throw new StarloomError('usage', "fromPostgres needs all of the context that a source's `pull` is given.");
    const { source, paths } = request;
    if (Object.values(paths).some(existsSync))
      throw new StarloomError('usage', `The pull of ${source.name} calls fromPostgres twice. Make a source for each.`);
    if (cursorOnly && (source.cursor === undefined || source.deletes === 'follow'))
      throw new StarloomError(
        'usage',
        `With cursorOnly, ${source.name} needs a \`cursor\`, and cannot follow deletes.`,
      );
    const connection = { url, subject: source.name, signal, prepare };
    return request.answer(
      await inTransaction(connection, 'read only', (client) => readRelation(client, relation, request, since)),
    );
  }
  return Object.assign(pull, { [BUILT_IN_PULL]: true });
}
