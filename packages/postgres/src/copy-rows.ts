// Streams rows from Postgres into a file.
import { createWriteStream, truncateSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { PULLED_CSV, type PullContext } from '@starloom/core';
import type { Client } from 'pg';
import type { PostgresColumn } from './describe.ts';
import { quoteName, quoteText } from './names.ts';

const WRITE_BYTES = 2 ** 20;

interface Copy extends Pick<PullContext, 'signal'> {
  readonly columns: readonly PostgresColumn[];
  /** A query from its `from` on. */
  readonly rows: string;
  readonly path: string;
  /** As CSV, and otherwise as JSON lines. */
  readonly isFlat: boolean;
}

/** As JSON, a long number would be read through a double, and money would have the server's currency sign. */
function selected({ name, type }: PostgresColumn, isFlat: boolean): string {
  const isNumber = !isFlat && type.startsWith('numeric') && !type.endsWith(']');
  // A column that is declared as text gets `true`, as it does from JSON, rather than `t`.
  const isWord = isFlat && type === 'boolean';
  const cast = type === 'money' ? '::numeric::text' : isNumber || isWord ? '::text' : '';
  return `${quoteName(name)}${cast} as ${quoteName(name)}`;
}

function copyStatement({ columns, rows, isFlat }: Copy): string {
  const query = `select ${columns.map((column) => selected(column, isFlat)).join(', ')} ${rows}`;
  if (isFlat) return `copy (${query}) to stdout (format csv, header, null ${quoteText(PULLED_CSV.null)})`;
  // JSON has one spelling for every line break. Only a `json` column can hold a bare one.
  const record = columns.some(({ type }) => /^json(\[|$)/.test(type))
    ? "translate(row_to_json(pulled)::text, E'\\n\\r', '  ')"
    : 'row_to_json(pulled)';
  // With characters that JSON never has bare, COPY leaves each line as it is.
  return `copy (select ${record} from (${query}) as pulled) to stdout (format csv, quote E'\\x01', delimiter E'\\x02')`;
}

export async function copyRows(client: Client, copy: Copy): Promise<void> {
  const { to: copyTo } = (await import('pg-copy-streams')).default;
  const stream = client.query(copyTo(copyStatement(copy)));
  const file = createWriteStream(copy.path, { highWaterMark: WRITE_BYTES });
  await pipeline(stream, file, { signal: copy.signal });
  // The count of rows comes after the last row, and before the answer to any later query.
  await client.query('select');
  // A header alone would be reported as a file with no records.
  if (stream.rowCount === 0) truncateSync(copy.path);
}
