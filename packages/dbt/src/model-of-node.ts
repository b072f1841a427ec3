// The query and settings of one model, seed, snapshot or source.
import { dirname, join, relative } from 'node:path';
import { readsOf, sql } from '@starloom/core';
import type { DbtModel } from './dbt-model.ts';
import type { DbtNode, Rendering } from './rendering.ts';
import { fromWorkingFolder } from './rewrite-query.ts';
import { maxAgeHoursOf } from './tests.ts';

export interface Place {
  /** The project's folder, and the config's. */
  readonly folder: string;
  readonly root: string;
  /** The name of the asset that stands for each source in `sources`. */
  readonly mapped: Readonly<Record<string, string>>;
}

/** A worker keeps its rendering while it runs. */
export const RENDER_AGAIN = 'Run `starloom run`, or restart the worker, to render it again.';

/** The copy is shared with other processes, so its original must also be as it was for this rendering. */
function copyQuery({ path, origin, state, columns }: NonNullable<DbtNode['copy']>, isSeed: boolean): string {
  const [copy, original] = [fromWorkingFolder(path), fromWorkingFolder(origin)];
  const values = columns.map(([name, type]) => sql`${sql.id(name)}::${sql.raw(type)} as ${sql.id(name)}`);
  const timeOf = (file: string) => sql`(select last_modified from read_blob(${file}))`;
  // The same as `state_of` in the renderer.
  const stateNow = isSeed
    ? sql`(select sha256(content) from read_blob(${original}))`
    : sql`floor(epoch(${timeOf(original)}))::bigint || ' ' || (select coalesce(sum(size), 0) from read_blob(${`${original}.wal`}))`;
  const fault = `${original} has changed since dbt read it. ${RENDER_AGAIN}`;
  // A union, so that the times are compared even where the copy has no rows.
  return sql`select ${sql.join(values)} from read_parquet(${copy})
union all
select ${sql.join(columns.map(() => sql`null`))} where case when ${timeOf(copy)} <> ${timeOf(original)} or ${stateNow} <> ${state} then error(${fault}) end`
    .text;
}

/** In dbt's names for other tables. */
export function queryOfNode(node: DbtNode): string {
  if (node.copy) return copyQuery(node.copy, node.resource_type === 'seed');
  if (node.external) return `select * from ${node.external}`;
  return node.snapshot?.first ?? node.sql ?? '';
}

/** A contract gives its columns their order. The renderer has compared their names and types. */
export function underContract({ config, columns }: DbtNode, query: string): string {
  if (!config.contract?.enforced || config.materialized === 'view') return query;
  const names = Object.values(columns).map(({ name }) => sql.id(name));
  return `select ${sql.join(names).text} from (\n${query})`;
}

/** The batches of a microbatch model read no row from before the one that has its `begin`. */
export function batchFilter({ config }: DbtNode, input: DbtNode): string | undefined {
  const { incremental_strategy, batch_size, begin } = config;
  const column = input.config.event_time;
  if (incremental_strategy !== 'microbatch' || !batch_size || !begin || !column) return undefined;
  return sql`${sql.raw(column)} >= date_trunc(${batch_size}, ${begin}::timestamp)`.text;
}

/** What describes it, and changes no row. */
export function labelsOf(node: DbtNode, { name, owners }: Rendering, { folder, root }: Place) {
  const { config, original_file_path: path, description, tags } = node;
  const owner = owners[config.group ?? ''];
  const ownerName =
    (config.meta ?? node.meta)?.owner ?? node.source_meta?.owner ?? [owner?.email].flat()[0] ?? owner?.name;
  const group = config.group ?? node.source_name ?? dirname(path).split('/')[1];
  const file = node.package_name === name ? path : join('dbt_packages', node.package_name, path);
  return {
    file: relative(root, join(folder, file)),
    ...(description && { description }),
    ...(tags.length > 0 && { tags }),
    ...(group && { group }),
    ...(ownerName && { owner: ownerName }),
  };
}

export function settingsOf(node: DbtNode): Partial<DbtModel> {
  const { materialized = '', event_time: column, batch_size: size = 'day' } = node.config;
  const maxAgeHours = maxAgeHoursOf(node);
  const described = Object.values(node.columns).filter(({ description }) => description);
  return {
    isView: ['view', 'ephemeral'].includes(materialized),
    columnDescriptions: Object.fromEntries(described.map(({ name, description }) => [name, description])),
    ...(maxAgeHours && { freshness: { maxAgeHours } }),
    ...(materialized === 'incremental' && column && { periods: { column, grain: size === 'year' ? 'month' : size } }),
    ...(node.snapshot && { merge: node.snapshot.merge }),
    // The time that a snapshot gives its versions is no reason to take it again.
    ...(node.snapshot && readsOf(node.sql ?? '').clock === null && { staleAfterHours: Number.MAX_SAFE_INTEGER }),
  };
}
