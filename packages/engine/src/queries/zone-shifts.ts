// Finds a single AT TIME ZONE on a timestamp. A timestamp is plain UTC in a query, so that shifts it the wrong way.
import { assetsByAlias, type Database, listColumns, type Sql, sql, type Table } from '@starloom/core';
import * as z from 'zod';

const nodeSchema = z.looseObject({
  alias: z.string().optional(),
  function_name: z.string().optional(),
  column_names: z.array(z.string()).optional(),
  cast_type: z.object({ id: z.string() }).optional(),
  children: z.array(z.unknown()).optional(),
});
type SyntaxNode = z.infer<typeof nodeSchema>;

const zoneSchema = z.object({ value: z.object({ value: z.string() }) });

const isShift = (node: SyntaxNode | undefined) => node?.function_name === 'timezone' && node.children?.length === 2;

function* nodesIn(json: unknown, within?: SyntaxNode): Generator<[node: SyntaxNode, parent: SyntaxNode | undefined]> {
  if (typeof json !== 'object' || json === null) return;
  const node = nodeSchema.safeParse(json).data;
  if (node) yield [node, within];
  for (const part of Object.values(json)) yield* nodesIn(part, node ?? within);
}

/** The timestamp column that an expression comes from, unless something on the way has given it a zone or made it a date. */
function timestampIn(expression: unknown, timestamps: ReadonlySet<string>): string | undefined {
  const nodes = [...nodesIn(expression)].map(([node]) => node);
  const isChanged = ({ function_name: name = '', cast_type: type }: SyntaxNode) =>
    /^(timezone|to_timestamp|make_timestamptz)$/.test(name) || /TIME ZONE|DATE/.test(type?.id ?? '');
  if (nodes.some(isChanged)) return undefined;
  return nodes
    .flatMap(({ column_names }) => column_names?.at(-1) ?? [])
    .find((name) => timestamps.has(name.toLowerCase()));
}

export async function zoneShiftWarnings(db: Database, table: Table, query: Sql): Promise<string[]> {
  if (!/time\s*zone/i.test(query.text)) return [];
  const [row] = await db.all(sql`select json_serialize_sql(${query.text})::varchar as tree`);
  const nodes = [...nodesIn(JSON.parse(String(row?.tree)))];
  const timestamps = new Set(
    assetsByAlias(table)
      .flatMap(([, asset]) => listColumns(asset.columns))
      .flatMap(({ name, type }) => (type === 'timestamp' ? [name.toLowerCase()] : [])),
  );
  for (const [node] of nodes) if (node.alias && timestampIn(node, timestamps)) timestamps.add(node.alias.toLowerCase());

  const warnings = nodes.flatMap(([node, parent]) => {
    if (!isShift(node) || isShift(parent)) return [];
    const zone = zoneSchema.safeParse(node.children?.[0]).data?.value.value;
    const column = timestampIn(node.children?.[1], timestamps);
    if (column === undefined || /^(etc\/)?(utc|gmt)$/i.test(zone ?? '')) return [];
    const shown = zone === undefined ? 'zone' : `'${zone}'`;
    return [
      `${column} AT TIME ZONE ${shown} takes ${column} for a local time, and it is in UTC, so every row is shifted the wrong way. For the time there, write \${sql.local('${column}', ${shown})}.`,
    ];
  });
  return [...new Set(warnings)];
}
