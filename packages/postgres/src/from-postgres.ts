import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import {
  type CursorValue,
  listColumns,
  looseName,
  type NamedColumn,
  PULLED_FILE,
  type PullContext,
  StarloomError,
} from '@starloom/core';
import { describeRelation, type PostgresColumn } from './describe.ts';
import { inTransaction, quoteName, quoteTable, quoteText } from './session.ts';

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

/** As JSON, a long number would be read through a double, and money would have the server's currency sign. */
function selected({ name, type }: PostgresColumn): string {
  const cast = type.startsWith('numeric') && !type.endsWith(']') ? '::text' : type === 'money' ? '::numeric::text' : '';
  return `${quoteName(name)}${cast} as ${quoteName(name)}`;
}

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

  return async ({ since, signal, log, [PULLED_FILE]: file }) => {
    if (!file)
      throw new StarloomError('usage', "fromPostgres needs all of the context that a source's `pull` is given.");
    const { source, path } = file;
    const { to: copyTo } = (await import('pg-copy-streams')).default;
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
      // JSON has one spelling for null, for empty text and for every line break. Only a `json` column can hold a bare one.
      const record = read.some(({ type }) => /^json(\[|$)/.test(type))
        ? "translate(row_to_json(pulled)::text, E'\\n\\r', '  ')"
        : 'row_to_json(pulled)';
      const rows = `select ${record} from (select ${read.map(selected).join(', ')} from ${relation} as given${where}) as pulled`;
      // With characters that JSON never has bare, COPY leaves each line as it is.
      const copy = client.query(copyTo(`copy (${rows}) to stdout (format csv, quote E'\\x01', delimiter E'\\x02')`));
      const numbers = read.filter(({ type }) => /^(numeric|double|real)[^[]*$/.test(type));
      const withNaN = new Set<string>();
      copy.on('data', (chunk: Buffer) => {
        if (chunk.includes('"NaN"'))
          for (const { name } of numbers) if (chunk.includes(`${JSON.stringify(name)}:"NaN"`)) withNaN.add(name);
      });
      await pipeline(copy, createWriteStream(path, { highWaterMark: 2 ** 20 }), { signal });
      for (const name of withNaN) log.warn(`${name} is NaN in some rows, which is read as null.`);
    });
    return [];
  };
}
