// A foreign key is checked when its table is built. This finds the keys that a dimension has lost since.
import { type ForeignKey, foreignKeysOf, groupBy, type Manifest, plural, type Sql, sql, visible } from '@starloom/core';
import type { Head, Lake } from '@starloom/lake';
import { scanTable } from '@starloom/rows';
import type { StepResources } from '../common/resources.ts';

/** Workers' clocks may differ by this much. */
const CLOCK_SKEW_MS = 600_000;
const EXAMPLES = 3;

/** Null if the run has not changed the table. */
async function versionBefore(
  lake: Lake,
  table: string,
  run: { id: string; createdAt: number },
): Promise<Head<Manifest> | null> {
  let first: number | null = null;
  for await (const { runId, operation, version, at } of lake.trunk.log(table).history()) {
    if (runId === run.id && !['upgrade', 'rename'].includes(operation)) first = version;
    else if (at < run.createdAt - CLOCK_SKEW_MS) break;
  }
  return first === null || first === 1 ? null : lake.trunk.log(table).at(first - 1);
}

/** One column of some partitions, as text, so that a change of its type does not matter. */
async function valuesOf({ lake, signal }: StepResources, manifests: readonly Manifest[], name: string): Promise<Sql> {
  const groups = groupBy(manifests, ({ columns, pathValues }) =>
    JSON.stringify([columns?.find((column) => column.name === name), name in pathValues]),
  );
  const scans = [sql`select null::varchar as value where false`];
  for (const group of groups.values()) {
    const columns = group[0]?.columns?.filter((column) => column.name === name) ?? [];
    const stored = group.flatMap(({ data, pathValues }) => (data && columns.length > 0 ? [{ data, pathValues }] : []));
    const paths = await lake.localPaths(
      stored.map(({ data }) => data),
      signal,
    );
    const files = stored.map(({ pathValues }, index) => ({ pathValues, path: paths[index] ?? '' }));
    if (files.length > 0) scans.push(sql`select ${sql.id(name)}::varchar from (${scanTable(columns, files)})`);
  }
  return sql`(${sql.join(scans, ' union all ')})`;
}

async function findOrphans(
  resources: StepResources,
  table: string,
  key: ForeignKey,
  before: Head<Manifest>,
): Promise<string[]> {
  const { lake, db } = resources;
  const now = await lake.head(key.table.name);
  const onlyIn = (one: Head<Manifest>, other: Head<Manifest>) =>
    one.entries.filter(({ partition, version }) => other.get(partition)?.version !== version);
  const keysOf = (manifests: readonly Manifest[]) => valuesOf(resources, manifests, key.targetColumn);
  const replaced = onlyIn(before, now);
  if (replaced.length === 0) return [];
  // The facts are read only if a key has left the partitions that changed.
  const gone = sql`from ${await keysOf(replaced)} except from ${await keysOf(onlyIn(now, before))}`;
  if ((await db.all(sql`from (${gone}) limit 1`)).length === 0) return [];

  const facts = await valuesOf(resources, visible(await lake.manifests(table)), key.column);
  const [found] = await db.all(sql`
    select count(*)::double as rows, array_to_string(list_sort(list(distinct value))[:${EXAMPLES}], ', ') as examples
    from ${facts} semi join (${gone} except from ${await keysOf(visible(now.entries))}) using (value)`);
  if (!found?.rows) return [];
  const target = key.table.name;
  return [
    `${target} has lost keys that ${plural(Number(found.rows), 'row')} of ${table} still refer to by ${key.column}, such as ${found.examples}. A join drops those rows. Put the keys back in ${target}, or take the rows out of ${table}.`,
  ];
}

/** `built` names the assets that the run has built a partition of. */
export async function orphanedKeyWarnings(
  resources: StepResources,
  built: ReadonlySet<string>,
  createdAt: number,
): Promise<string[]> {
  const warnings: string[] = [];
  for (const asset of resources.pipeline.assets) {
    for (const key of foreignKeysOf(asset).filter(({ table }) => built.has(table.name))) {
      const before = await versionBefore(resources.lake, key.table.name, { id: resources.runId, createdAt });
      if (before) warnings.push(...(await findOrphans(resources, asset.name, key, before)));
    }
  }
  return warnings;
}
