// A foreign key is checked when its table is built. This finds the keys that a later change has broken or mended.
import { isDeepStrictEqual } from 'node:util';
import type { ForeignKeyState } from '@starloom/catalog';
import {
  builtinChecks,
  digest,
  type ForeignKey,
  groupBy,
  type Manifest,
  plural,
  type Sql,
  sql,
  visible,
} from '@starloom/core';
import type { Head } from '@starloom/lake';
import { scanTable } from '@starloom/rows';
import { logWarnings } from '../common/log-warnings.ts';
import type { StepResources } from '../common/resources.ts';

const EXAMPLES = 3;
const POSITION = { name: '_position', type: 'int' } as const;

/** One column of some partitions, as text, so that a change of its type does not matter. `position` is the partition's among them. */
async function valuesOf({ lake, signal }: StepResources, manifests: readonly Manifest[], name: string): Promise<Sql> {
  const groups = groupBy([...manifests.entries()], ([, { columns, pathValues }]) =>
    JSON.stringify([columns?.find((column) => column.name === name), name in pathValues]),
  );
  const scans = [sql`select null::varchar as value, null::int as position where false`];
  for (const group of groups.values()) {
    const column = group[0]?.[1].columns?.find((one) => one.name === name);
    const stored = group.flatMap(([_position, { data, pathValues }]) =>
      data ? [{ data, pathValues: { ...pathValues, _position } }] : [],
    );
    if (!column || stored.length === 0) continue;
    const paths = await lake.localPaths(
      stored.map(({ data }) => data),
      signal,
    );
    const files = stored.map(({ pathValues }, index) => ({ pathValues, path: paths[index] ?? '' }));
    scans.push(sql`select ${sql.id(name)}::varchar, _position from (${scanTable([column, POSITION], files)})`);
  }
  return sql`(${sql.join(scans, ' union all ')})`;
}

const versionOf = ({ entries }: Head<Manifest>) =>
  digest(visible(entries).map(({ partition, version }) => [partition, version]));

/** Whether a key has left the partitions that have changed since it was checked. Throws if that version can no longer be read. */
async function hasLostKeys(
  resources: StepResources,
  key: ForeignKey,
  checked: ForeignKeyState['target'],
  now: Head<Manifest>,
): Promise<boolean> {
  const before = await resources.lake.trunk.log(key.table.name).at(checked.commit);
  if (versionOf(before) !== checked.version) return true;
  const onlyIn = (one: Head<Manifest>, other: Head<Manifest>) =>
    one.entries.filter(({ partition, version }) => other.get(partition)?.version !== version);
  const replaced = onlyIn(before, now);
  if (replaced.length === 0) return false;
  const keysOf = async (manifests: readonly Manifest[]) =>
    sql`select value from ${await valuesOf(resources, manifests, key.targetColumn)}`;
  const gone = sql`${await keysOf(replaced)} except ${await keysOf(onlyIn(now, before))}`;
  return (await resources.db.all(sql`from (${gone}) limit 1`)).length > 0;
}

async function findOrphans(
  resources: StepResources,
  table: string,
  key: ForeignKey,
  partitions: readonly Manifest[],
  target: Head<Manifest>,
): Promise<ForeignKeyState['broken']> {
  const [found] = await resources.db.all(sql`
    select count(*)::double as rows, array_to_string(list_sort(list(distinct value))[:${EXAMPLES}], ', ') as examples,
      string_agg(distinct position::varchar, ' ') as positions
    from ${await valuesOf(resources, partitions, key.column)}
    anti join (select value from ${await valuesOf(resources, visible(target.entries), key.targetColumn)}) using (value)
    where value is not null`);
  const rows = Number(found?.rows);
  if (!rows) return null;
  const positions = new Set(String(found?.positions).split(' ').map(Number));
  const { name } = key.table;
  return {
    message: `${name} lacks keys that ${table} refers to by ${key.column} in ${plural(rows, 'row')}, such as ${found?.examples}. A join drops those rows. Put the keys back in ${name}, or take the rows out of ${table}.`,
    rows,
    runId: resources.runId,
    partitions: partitions
      .filter((_, index) => positions.has(index))
      .map(({ partition, version }) => ({ partition, version })),
  };
}

/** With nothing on record, only what was built after this time is known to pass. A table that this run began has lost no key. */
async function lastChangeOf({ lake, runId }: StepResources, key: ForeignKey): Promise<number> {
  const log = lake.trunk.log(key.table.name);
  const first = (await log.oldestKept()) === 1 ? (await log.since(0).next()).value : undefined;
  if (first?.operation === 'build' && first.runId === runId) return 0;
  return (await log.history().next()).value?.at ?? 0;
}

/** The table's rows are read only where something has happened that could break the key, or mend it. */
async function review(
  resources: StepResources,
  { asset, check }: Pick<ForeignKeyState, 'asset' | 'check'>,
  key: ForeignKey,
  last: ForeignKeyState | undefined,
): Promise<ForeignKeyState> {
  const { lake } = resources;
  const checkedAt = Date.now();
  const [head, own] = [
    await lake.head(key.table.name),
    visible(await lake.manifests(asset)).filter(({ rows }) => rows > 0),
  ];
  const target = { commit: head.version, version: versionOf(head) };
  const isSameTarget = last?.target.version === target.version;
  const wasBroken = new Map(last?.broken?.partitions.map(({ partition, version }) => [partition, version]));
  // A restore runs no checks.
  const isRestored = ({ restoredTo, builtAt }: Manifest) => restoredTo !== null && builtAt >= (last?.checkedAt ?? 0);
  const unchanged = own.filter(({ partition, version }) => wasBroken.get(partition) === version);
  if (last && isSameTarget && unchanged.length === wasBroken.size && !own.some(isRestored)) return last;

  const mayHaveLost = async ({ target }: ForeignKeyState) =>
    !isSameTarget && own.length > 0 && hasLostKeys(resources, key, target, head).catch(() => true);
  const passesAfter = last ? ((await mayHaveLost(last)) ? Infinity : 0) : await lastChangeOf(resources, key);
  const unsure = own.filter((one) => one.builtAt < passesAfter || wasBroken.has(one.partition) || isRestored(one));
  const broken = unsure.length > 0 ? await findOrphans(resources, asset, key, unsure, head) : null;
  return { asset, check, target, checkedAt, broken };
}

/** Records which foreign keys are broken, and warns of each. Gives whether that has changed. */
export async function reviewForeignKeys(resources: StepResources): Promise<boolean> {
  const { catalog, pipeline, runId } = resources;
  const before = await catalog.foreignKeys.all();
  const known = new Map(before.map((state) => [`${state.asset} ${state.check}`, state]));
  const states: ForeignKeyState[] = [];
  for (const table of pipeline.assets.filter((asset) => asset.kind === 'table')) {
    for (const { name, key } of builtinChecks(table).filter((check) => check.kind === 'reference'))
      states.push(await review(resources, { asset: table.name, check: name }, key, known.get(`${table.name} ${name}`)));
  }
  if (!isDeepStrictEqual(states, before)) await catalog.foreignKeys.save(states);
  const brokenIn = (all: readonly ForeignKeyState[]) => all.flatMap(({ broken }) => broken ?? []);
  await logWarnings(
    catalog,
    runId,
    brokenIn(states).map(({ message }) => message),
  );
  return !isDeepStrictEqual(brokenIn(states), brokenIn(before));
}
