// The tables that a query names, by DuckDB's own parser.
import { type Database, sql } from '@starloom/core';
import * as z from 'zod';

export interface TableName {
  /** With its schema, if it has one. */
  readonly name: string;
  /** Counted from the query's first. */
  readonly line: number;
  /** Its place in the query's text. */
  readonly start: number;
  readonly hasAlias: boolean;
}

export type Parsed = { readonly names: readonly TableName[] } | { readonly fault: string; readonly line: number };

const parsedSchema = z.discriminatedUnion('error', [
  z.object({ error: z.literal(false), statements: z.array(z.unknown()) }),
  z.object({
    error: z.literal(true),
    error_type: z.string(),
    error_message: z.string(),
    position: z.string().optional(),
  }),
]);

/** The fields that are read here. Most nodes have none of them. */
interface Node {
  readonly type?: unknown;
  readonly catalog_name?: string;
  readonly schema_name?: string;
  readonly table_name?: string;
  readonly alias?: string;
  readonly query_location?: number;
  readonly cte_name?: string;
  readonly right?: unknown;
  readonly cte_map?: { readonly map: readonly { readonly key: string; readonly value: unknown }[] };
}

const lineAfter = (text: string) => text.split('\n').length;

/** A name in a `with` holds for the later ones and for the query, and within itself only where it is recursive. */
function* tablesIn(part: unknown, outer: readonly string[]): Generator<Node> {
  if (typeof part !== 'object' || part === null) return;
  const node: Node = part;
  const defined = [...outer];
  for (const { key, value } of node.cte_map?.map ?? []) {
    yield* tablesIn(value, defined);
    defined.push(key.toLowerCase());
  }
  if (node.type === 'BASE_TABLE' && (node.schema_name || !defined.includes(node.table_name?.toLowerCase() ?? '')))
    yield node;
  for (const inner of Object.values(part)) {
    const itself = node.type === 'RECURSIVE_CTE_NODE' && inner === node.right && node.cte_name?.toLowerCase();
    if (inner !== node.cte_map) yield* tablesIn(inner, itself ? [...defined, itself] : defined);
  }
}

function whyNotASelect(query: string): string {
  return /\bpivot(_wider)?\b/i.test(query)
    ? 'a PIVOT has to list its values, as in ON level IN (…), since its columns are found before it has any rows.'
    : 'a model is one SELECT. Take out what creates or changes a table: Starloom stores the result.';
}

export async function parseQuery(db: Database, query: string): Promise<Parsed> {
  const [row] = await db.all(sql`select json_serialize_sql(${query}, skip_empty := true, skip_null := true) as tree`);
  // JSON has no such numbers, and none is read here.
  const parsed = parsedSchema.parse(JSON.parse(String(row?.tree).replace(/("value":)(-?Infinity|NaN)/g, '$10')));
  if (parsed.error) {
    if (parsed.error_type !== 'parser') return { fault: whyNotASelect(query), line: 1 };
    const jinja = /\{[{%]/.test(query) ? ' A model has no Jinja: name an asset plainly, as in `from orders`.' : '';
    const line = lineAfter([...query].slice(0, Number(parsed.position ?? 0)).join(''));
    return { fault: `its query has a mistake: ${parsed.error_message}.${jinja}`, line };
  }
  const { length } = parsed.statements;
  if (length !== 1) return { fault: `a model is one SELECT, and this has ${length || 'none'}.`, line: 1 };
  const bytes = Buffer.from(query);
  const names = [...tablesIn(parsed.statements, [])].map(
    ({ catalog_name, schema_name, table_name, alias, query_location }) => {
      const before = bytes.toString('utf8', 0, query_location ?? 0);
      const name = [catalog_name, schema_name, table_name].filter(Boolean).join('.');
      return { name, line: lineAfter(before), start: before.length, hasAlias: Boolean(alias) };
    },
  );
  return { names };
}
