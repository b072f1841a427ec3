// A query's logical plan, as DuckDB gives it once every name is bound and before any optimizer has run.
import { type Database, type Sql, sql } from '@starloom/core';
import * as z from 'zod';

const typeSchema = z.object({ id: z.string() });

const expressionSchema = z.looseObject({
  expression_class: z.string(),
  type: z.string(),
  alias: z.string().default(''),
  return_type: typeSchema.optional(),
  /** Of a function. */
  name: z.string().optional(),
  /** Of a reference: the position of a column among those of the operator's children. */
  index: z.number().optional(),
  value: z.object({ type: typeSchema, value: z.unknown().optional() }).optional(),
});

export type Expression = z.infer<typeof expressionSchema>;

const expressions = z.array(expressionSchema).default([]);

const operatorSchema = z.object({
  type: z.string().transform((type) => type.replace('LOGICAL_', '')),
  get children() {
    return z.array(operatorSchema).default([]);
  },
  /** A list of values has a list for each row. */
  expressions: z.union([expressions, z.array(expressions).transform((rows) => rows.flat())]).default([]),
  table_index: z.number().optional(),
  cte_index: z.number().optional(),
  column_count: z.number().default(0),
  chunk_types: z.array(z.unknown()).default([]),
  expr_types: z.array(z.unknown()).default([]),

  function_data: z.object({ table: z.string().optional() }).optional(),
  names: z.array(z.string()).default([]),
  column_indexes: z.array(z.object({ index: z.number() })).default([]),
  projected_input: z.array(z.number()).default([]),

  groups: expressions,
  grouping_sets: z.array(z.array(z.number())).default([]),
  grouping_functions: z.array(z.unknown()).default([]),
  distinct_targets: expressions,
  orders: z.unknown().optional(),
  order_by: z.unknown().optional(),
  limit_val: z.unknown().optional(),
  offset_val: z.unknown().optional(),

  join_type: z.string().default('INNER'),
  conditions: z
    .array(z.object({ left: expressionSchema, right: expressionSchema, comparison: z.string() }))
    .default([]),
  condition: expressionSchema.optional(),
  predicate: expressionSchema.optional(),
  duplicate_eliminated_columns: expressions,
});

export type Operator = z.infer<typeof operatorSchema>;

const planSchema = z.object({ plans: z.tuple([operatorSchema]) });

/** The plan has a part that is not understood, so nothing may be concluded from it. */
export class Opaque extends Error {}

/** The expressions directly inside a part of the plan. A lambda's body is left out: what it captures is among the arguments. */
export function expressionsIn(part: unknown): Expression[] {
  if (typeof part !== 'object' || part === null) return [];
  return Object.entries(part).flatMap(([field, inner]) => {
    if (field === 'function_data' || typeof inner !== 'object' || inner === null) return [];
    return 'expression_class' in inner ? [expressionSchema.parse(inner)] : expressionsIn(inner);
  });
}

export function textOf({ value }: Expression): string | undefined {
  return value?.type.id === 'VARCHAR' ? String(value.value) : undefined;
}

export async function planOf(db: Database, query: Sql): Promise<Operator> {
  const [row] = await db.all(sql`select json_serialize_plan(${query.text}, skip_null := true)::varchar as plan`);
  const parsed = planSchema.safeParse(JSON.parse(String(row?.plan)));
  if (!parsed.success) throw new Opaque('a query whose plan DuckDB does not show');
  return parsed.data.plans[0];
}
