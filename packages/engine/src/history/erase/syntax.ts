// A condition's syntax tree, as DuckDB's parser gives it.
import { type Database, type Sql, sql } from '@starloom/core';

/** One part of an expression. `path` is its place in the statement's JSON. */
export interface Part {
  readonly path: string;
  /** Such as `COMPARE_EQUAL` or `COLUMN_REF`. */
  readonly type: string;
  /** A column's or a function's name in lower case, or a constant's value. */
  readonly name: string;
  readonly children: readonly Part[];
}

export interface Syntax {
  readonly root: Part;
  /** These parts as SQL, with commas between them. */
  textOf(parts: readonly Part[]): Promise<Sql>;
}

const SELECT = '$.statements[0].node';

const isObject = (json: unknown): json is Record<string, unknown> => typeof json === 'object' && json !== null;

function nameOf({ column_names: columns, function_name: called, value }: Record<string, unknown>): string {
  if (isObject(value)) return String(value.value ?? '');
  return String((Array.isArray(columns) ? columns[0] : called) ?? '').toLowerCase();
}

function partsIn(json: unknown, path: string): Part[] {
  if (!isObject(json)) return [];
  const children = Object.entries(json).flatMap(([key, child]) =>
    partsIn(child, Array.isArray(json) ? `${path}[${key}]` : `${path}.${key}`),
  );
  return 'class' in json ? [{ path, type: String(json.type), name: nameOf(json), children }] : children;
}

/** The part and all within it that have this type. */
export function partsOfType(part: Part, type: string): Part[] {
  return [...(part.type === type ? [part] : []), ...part.children.flatMap((child) => partsOfType(child, type))];
}

export async function parseExpression(db: Database, expression: Sql): Promise<Syntax> {
  const tree = sql`json_serialize_sql(${`select ${expression.text}`})`;
  const [row] = await db.all(sql`select ${tree}::varchar as tree`);
  const [root] = partsIn(JSON.parse(String(row?.tree)), '$');
  if (root === undefined) throw new Error('DuckDB did not parse a condition that it could prepare.');
  return {
    root,
    // DuckDB takes the parts from its own JSON, since JavaScript would round a large number.
    async textOf(parts) {
      const list = sql`json_object('select_list', json_extract(tree, ${parts.map(({ path }) => path)}))`;
      const statement = sql`json_object('node', json_merge_patch(json_extract(tree, ${SELECT}), ${list}))`;
      const [found] = await db.all(sql`
        select json_deserialize_sql(json_object('error', false, 'statements', json_array(${statement}))) as text
        from (select ${tree} as tree)`);
      return sql.raw(String(found?.text).replace(/^SELECT /, ''));
    },
  };
}
