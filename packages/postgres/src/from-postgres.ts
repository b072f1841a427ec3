import { existsSync } from 'node:fs';
import {
  BUILT_IN_PULL,
  type CursorValue,
  dataType,
  listColumns,
  looseName,
  type NamedColumn,
  PULLED_FILE,
  type PullContext,
  StarloomError,
} from '@starloom/core';
import { copyRows } from './copy-rows.ts';
import { describeRelation, type PostgresColumn } from './describe.ts';
import { quoteName, quoteTable, quoteText } from './names.ts';
import { inTransaction } from './session.ts';

export type PostgresSource = {
  /** A secret: take it from the environment. */
  readonly url: string | undefined;
} & ({ readonly table: string; readonly query?: never } | { readonly query: string; readonly table?: never });

/** The column that holds a declared one: by any of its names, or by the start of a dotted name. */
function findColumn(all: readonly PostgresColumn[], { name, fields }: NamedColumn): PostgresColumn | undefined {
  const names = fields.length > 0 ? fields : [name];
  for (const wanted of [...names, ...names.map((field) => field.split('.')[0] ?? '')]) {
    const found =
      all.find((one) => one.name === wanted) ?? all.find((one) => looseName(one.name) === looseName(wanted));
    if (found) return found;
  }
  return undefined;
}

const isFlatColumn = ({ type, fields }: NamedColumn) =>
  !dataType(type).isNested && fields.every((field) => !field.includes('.'));

function sinceCondition(cursor: PostgresColumn, declared: NamedColumn, since: CursorValue): string {
  const column = quoteName(cursor.name);
  if (since instanceof Date && !/^(timestamp|date)/.test(cursor.type)) {
    throw new StarloomError(
      'usage',
      `The cursor ${declared.name} is a time, and in Postgres it is ${cursor.type}. Convert it in a \`query\`.`,
    );
  }
  const text = quoteText(since instanceof Date ? since.toISOString() : String(since));
  if (declared.zone && since instanceof Date && cursor.type.includes('without')) {
    // When the clocks go back, a later row has an earlier local time. The lower of the two readings covers that.
    const zone = quoteText(declared.zone);
    const local = `least(${text}::timestamptz at time zone ${zone}, (${text}::timestamptz + interval '1 hour') at time zone ${zone} - interval '1 hour')`;
    return `(${column} >= ${local} or ${column} is null)`;
  }
  // Starloom orders text by its bytes.
  const collation = /^(text|character)/.test(cursor.type) && declared.type === 'text' ? ' collate "C"' : '';
  return `(${column}${collation} >= ${text} or ${column} is null)`;
}

/** A value for a source's `pull`: it streams a table's or a query's rows from one snapshot, and writes nothing there. */
export function fromPostgres({ url, table, query }: PostgresSource): (context: PullContext) => Promise<never[]> {
  if ((table === undefined) === (query === undefined))
    throw new StarloomError('usage', 'fromPostgres takes a `url`, and either a `table` or a `query`.');
  // The line break ends a comment.
  const relation = table === undefined ? `(${query?.replace(/[;\s]+$/, '')}\n)` : quoteTable(table);

  async function pull({ since, signal, [PULLED_FILE]: file }: PullContext): Promise<never[]> {
    if (!file)
      throw new StarloomError('usage', "fromPostgres needs all of the context that a source's `pull` is given.");
    const { source, paths, written } = file;
    if (Object.values(paths).some(existsSync))
      throw new StarloomError('usage', `The pull of ${source.name} calls fromPostgres twice. Make a source for each.`);
    await inTransaction({ url, subject: source.name, signal }, 'read only', async (client) => {
      const all = await describeRelation(client, relation);
      const declared = listColumns(source.columns);
      const missing = declared.filter((column) => !findColumn(all, column));
      if (
        missing.some(({ name, notNull }) => notNull || name === source.cursor) ||
        missing.length === declared.length
      ) {
        throw new StarloomError(
          'usage',
          `${table ?? 'The query'} has no column for ${missing.map(({ name }) => name).join(', ')}. Its columns are ${all.map(({ name }) => name).join(', ')}.`,
        );
      }
      const read = [...new Set(declared.flatMap((column) => findColumn(all, column) ?? []))];
      const cursor = declared.find(({ name }) => name === source.cursor);
      const stored = cursor && findColumn(all, cursor);
      const where = since !== null && cursor && stored ? ` where ${sinceCondition(stored, cursor, since)}` : '';
      const rows = `from ${relation} as given${where}`;
      // CSV is quicker to write and to read, but has no nested values.
      const isFlat = !read.some(({ type }) => /^json|\]$/.test(type)) && declared.every(isFlatColumn);
      await copyRows(client, { columns: read, rows, path: isFlat ? paths.csv : paths.json, isFlat, signal });
    });
    return written;
  }
  return Object.assign(pull, { [BUILT_IN_PULL]: true });
}
