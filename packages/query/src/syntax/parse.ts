import { type Database, StarloomError, sql } from '@starloom/core';
import * as z from 'zod';
import { type Expression, isQuery, type Query } from './tree.ts';

const querySchema = z.custom<Query>((node) => typeof node === 'object' && node !== null && isQuery(node));

const parsedSchema = z.discriminatedUnion('error', [
  z.object({ error: z.literal(false), statements: z.array(z.object({ node: querySchema })) }),
  z.object({
    error: z.literal(true),
    error_type: z.string(),
    error_message: z.string(),
    position: z.coerce.number().optional(),
  }),
]);

// Inside a JSON string these quotes would be escaped, so neither pattern can match one.
const NUMBER = /"(value|upper|lower)":(-?(?:\d[\d.eE+-]*|Infinity|NaN))/g;
const DIGITS = /\{"digits":"([^"]*)"\}/g;

function refuse(message: string, line?: number): never {
  throw new StarloomError('usage', message, { line });
}

function syntaxError(text: string, message: string, position: number | undefined): never {
  if (position === undefined) return refuse(`The query has a mistake: ${message}.`);
  const line = [...text].slice(0, position).filter((character) => character === '\n').length + 1;
  return refuse(`The query has a mistake on line ${line}: ${message}.`, line);
}

/** Parses without binding or running anything. Throws a usage error unless the text is exactly one SELECT. */
export async function parseSelect(db: Database, text: string): Promise<Query> {
  if (text.includes('\0')) refuse('The query holds a NUL character. Write chr(0) instead.');
  const [row] = await db.all(sql`select json_serialize_sql(${text}) as tree`);
  const json = String(row?.tree).replace(NUMBER, '"$1":{"digits":"$2"}');
  const parsed = parsedSchema.parse(JSON.parse(json, (key, value) => (key === 'query_location' ? undefined : value)));
  if (parsed.error) {
    if (parsed.error_type === 'parser') syntaxError(text, parsed.error_message, parsed.position);
    const hint = /\bpivot\b/i.test(text) ? ' A PIVOT must list its values, as in ON level IN (…).' : '';
    return refuse(`Only SELECT is allowed: a query cannot change data, settings or files.${hint}`);
  }
  const [first, ...others] = parsed.statements;
  if (first === undefined) return refuse('The query is empty. Write one SELECT.');
  if (others.length > 0) refuse(`Only one statement is allowed, and this has ${parsed.statements.length}.`);
  return first.node;
}

/** An expression as DuckDB would write it. */
export async function printExpression(db: Database, expression: Expression): Promise<string> {
  const node = { ...(await parseSelect(db, 'select 1')), select_list: [{ ...expression, alias: '' }] };
  const json = JSON.stringify({ error: false, statements: [{ node }] }).replace(DIGITS, '$1');
  const [row] = await db.all(sql`select json_deserialize_sql(${json}) as text`);
  return String(row?.text).replace(/^SELECT /, '');
}
