// Streams rows from Postgres into a file.
import { createWriteStream, truncateSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { dataType, PULLED_CSV, parseTypeName, type TypeTree } from '@starloom/core';
import type { Client } from 'pg';
import type { ReadColumn } from './match-columns.ts';
import { quoteName, quoteText } from './names.ts';

const WRITE_BYTES = 2 ** 20;
const LEAST_KEYS_A_BLOCK = 8;

interface Copy {
  readonly columns: readonly ReadColumn[];
  /** A query from its `from` on. */
  readonly rows: string;
  readonly path: string;
  /** As CSV, and otherwise as JSON lines. */
  readonly isFlat: boolean;
}

/** CSV is quicker to write and to read, but has no nested values. */
export function isFlatColumn({ type, declared }: ReadColumn): boolean {
  return !/^json|\]$/.test(type) && !dataType(declared.type).isNested && !declared.fields.join().includes('.');
}

function scaleOf(type: TypeTree): number | null {
  return type.kind === 'list' ? scaleOf(type.element) : type.kind === 'decimal' ? type.scale : null;
}

function selected({ name, type, declared }: ReadColumn, isFlat: boolean): string {
  const [column, scale] = [quoteName(name), scaleOf(parseTypeName(declared.type))];
  // It would have the server's currency sign.
  if (type === 'money') return `${column}::numeric::text`;
  if (type === 'money[]') return `${column}::money[]::numeric[]`;
  // With no scale of its own, a quotient has as many places as Postgres thought fit.
  if (type === 'numeric' && scale !== null) return `round(${column}, ${scale})::text`;
  if (type === 'numeric[]' && scale !== null)
    return `regexp_replace(${column}::text, '-?Infinity', 'NaN', 'g')::numeric(1000, ${scale})[]`;
  // As JSON, a long number would be read through a double.
  const isNumber = !isFlat && type.startsWith('numeric') && !type.endsWith(']');
  // A column that is declared as text gets `true`, as it does from JSON, rather than `t`.
  const isWord = isFlat && type === 'boolean' && declared.type !== 'boolean';
  return isNumber || isWord ? `${column}::text` : column;
}

function copyStatement({ columns, rows, isFlat }: Copy): string {
  const values = new Map(columns.map((one) => [one.name, `${selected(one, isFlat)} as ${quoteName(one.name)}`]));
  const query = `select ${[...values.values()].join(', ')} ${rows}`;
  // A lone column's empty text would be an empty line, which readers pass over.
  const quoting = values.size === 1 ? ', force_quote *' : '';
  if (isFlat) return `copy (${query}) to stdout (format csv, header, null ${quoteText(PULLED_CSV.null)}${quoting})`;
  // JSON has one spelling for every line break. Only a `json` column can hold a bare one.
  const record = columns.some(({ type }) => /^json(\[|$)/.test(type))
    ? "translate(row_to_json(pulled.*)::text, E'\\n\\r', '  ')"
    : 'row_to_json(pulled.*)';
  // With characters that JSON never has bare, COPY leaves each line as it is.
  return `copy (select ${record} from (${query}) as pulled) to stdout (format csv, quote E'\\x01', delimiter E'\\x02')`;
}

async function copyOut(client: Client, statement: string, path: string): Promise<number> {
  const { to: copyTo } = (await import('pg-copy-streams')).default;
  const stream = client.query(copyTo(statement));
  await pipeline(stream, createWriteStream(path, { highWaterMark: WRITE_BYTES }));
  // The count of rows comes after the last row, and before the answer to any later query.
  await client.query('select');
  // A header alone would be reported as a file with no records.
  if (stream.rowCount === 0) truncateSync(path);
  return stream.rowCount;
}

/** Gives the number of rows. */
export const copyRows = (client: Client, copy: Copy) => copyOut(client, copyStatement(copy), copy.path);

/** Gives whether they are packed. A line costs more than its bytes do, so whole numbers that lie close together share one. */
export async function copyKeys(client: Client, copy: Omit<Copy, 'isFlat'>, rowCount: number): Promise<boolean> {
  const [only, another] = copy.columns;
  if (only && !another && /^(smallint|integer|bigint)$/.test(only.type) && dataType(only.declared.type).raw.isWhole) {
    const key = quoteName(only.name);
    const { rows } = await client.query(`select (max(${key}) >> 6) - (min(${key}) >> 6) as blocks ${copy.rows}`);
    if (Number(rows[0]?.blocks) * LEAST_KEYS_A_BLOCK <= rowCount) {
      await client.query("set local jit = off; set local work_mem = '32MB'");
      const bits = `select ${key} >> 6 as block, 1::bigint << (${key} & 63)::int as bit ${copy.rows}`;
      // By the key's statistics the planner would expect a group for each row, and sort them all on one core. A union has none.
      const packed = `select block, bit_or(bit) as bits from (${bits} union all ${bits} where false) as keys group by 1`;
      await copyOut(client, `copy (${packed}) to stdout (format csv, header)`, copy.path);
      return true;
    }
  }
  await copyRows(client, { ...copy, isFlat: true });
  return false;
}
