// What the renderer gives: the nodes of dbt's manifest, under dbt's names, with what rendering found out.
import * as z from 'zod';

const texts = z.array(z.string()).default([]);
const age = z.object({ count: z.number().optional(), period: z.enum(['minute', 'hour', 'day']).optional() }).optional();
const meta = z.object({ owner: z.string().optional().catch(undefined) }).optional();
const constraints = z
  .array(z.object({ type: z.string(), expression: z.string().optional(), columns: texts }))
  .default([]);

const configSchema = z.object({
  materialized: z.string().optional(),
  group: z.string().optional(),
  meta,
  'pre-hook': z.array(z.unknown()).default([]),
  'post-hook': z.array(z.unknown()).default([]),
  sql_header: z.string().optional(),
  contract: z.object({ enforced: z.boolean() }).optional(),
  full_refresh: z.boolean().optional(),
  unique_key: z.union([z.string(), z.array(z.string())]).optional(),
  incremental_strategy: z.string().optional(),
  merge_update_columns: z.unknown().optional(),
  merge_exclude_columns: z.unknown().optional(),
  event_time: z.string().optional(),
  batch_size: z.enum(['hour', 'day', 'month', 'year']).optional(),
  begin: z.string().optional(),
  severity: z.string().default('error'),
  where: z.string().optional(),
  limit: z.number().optional(),
  fail_calc: z.string().default('count(*)'),
  warn_if: z.string().default('!= 0'),
  error_if: z.string().default('!= 0'),
});

const nodeSchema = z.object({
  unique_id: z.string(),
  resource_type: z.enum(['model', 'seed', 'snapshot', 'test', 'source']),
  name: z.string(),
  package_name: z.string(),
  original_file_path: z.string(),
  description: z.string().default(''),
  tags: texts,
  meta,
  config: configSchema,
  columns: z.record(z.string(), z.object({ name: z.string(), description: z.string().default(''), constraints })),
  constraints,
  language: z.string().optional(),
  raw_code: z.string().default(''),
  version: z.coerce.string().optional(),
  latest_version: z.coerce.string().optional(),
  attached_node: z.string().optional(),
  column_name: z.string().optional(),
  test_metadata: z.object({ name: z.string() }).optional(),
  source_name: z.string().optional(),
  source_meta: meta,
  freshness: z.object({ warn_after: age, error_after: age, filter: z.string().optional() }).optional(),
  loaded_at_field: z.string().optional(),

  /** Database, schema and table. A test has none. */
  relation: z.tuple([z.string(), z.string(), z.string()]).nullable(),
  parents: texts,
  /** The macros of the project and its packages that it reaches. */
  macros: texts,
  sql: z.string().nullable(),
  /** Why it could not be rendered or read. */
  fault: z.string().nullable(),
  /** Null unless a macro asked the database. For each question about rows, a query for its digest, and that digest. */
  asks: z.array(z.object({ query: z.string(), answer: z.string() })).nullable(),
  /** Of a source: what follows `from` to read its files. */
  external: z.string().nullish(),
  /** Of a source whose table is one that the project itself builds. */
  same_as: z.string().nullish(),
  /** Of a seed, or a table of the profile's database: its rows as Parquet, and the file that they came from. */
  copy: z
    .object({
      path: z.string(),
      origin: z.string(),
      state: z.string(),
      columns: z.array(z.tuple([z.string(), z.string()])),
    })
    .optional(),
  snapshot: z.object({ first: z.string(), merge: z.string() }).optional(),
});

export const renderingSchema = z.object({
  name: z.string(),
  nodes: z.array(nodeSchema),
  /** The text of each macro that a node reaches. */
  macros: z.record(z.string(), z.string()),
  /** The names of the project's own macros, which take the place of dbt's. */
  overridden: texts,
  owners: z.record(
    z.string(),
    z.object({ name: z.string().optional(), email: z.union([z.string(), texts]).optional() }),
  ),
  /** The files and folders that it was made from, as they were before dbt read them. */
  stamps: z.record(z.string(), z.string()),
  variables: texts,
});

export type DbtNode = z.infer<typeof nodeSchema>;
export type Rendering = z.infer<typeof renderingSchema>;
