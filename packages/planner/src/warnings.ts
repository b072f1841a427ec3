// What is true of published rows and needs a look. It follows from the manifests, so it lasts as long as its cause.

import type { Asset, Manifest, Pipeline, Table } from '@starloom/core';
import {
  firstAndMore,
  inputsOf,
  isWrittenForOnePartition,
  type PartitionRef,
  plural,
  schemeOfAsset,
  shown,
  stepId,
} from '@starloom/core';

type Manifests = ReadonlyMap<string, readonly Manifest[]>;

/** Rows of a partition, or of its query, that no partition of a table gets. */
export interface UnreachedRows extends PartitionRef {
  readonly readers: readonly string[];
  readonly message: string;
}

const KEYS_NAMED = 5;

function untimedIn({ untimed, ingest, slices }: Manifest): { rows: number; example?: string } {
  if (untimed || !ingest) return untimed ?? { rows: 0 };
  // What an earlier release staged shows them only by its counts.
  return { rows: ingest.written - Object.values(slices).reduce((sum, { rows }) => sum + rows, 0) };
}

function untimedRows(pipeline: Pipeline, source: Asset, manifests: readonly Manifest[]): UnreachedRows[] {
  const { column } = schemeOfAsset(source);
  const lacking = manifests.filter((manifest) => manifest.partition !== null && untimedIn(manifest).rows > 0);
  if (column === null || lacking.length === 0) return [];
  const readers = pipeline.assets
    // Where a step goes on without them, since its query makes no row of one or its input has `whole: false`.
    .filter((reader) => reader.kind === 'table' && schemeOfAsset(reader).periods && isWrittenForOnePartition(reader))
    .filter((reader) => inputsOf(reader).some(({ asset, whole }) => asset === source && !whole))
    .map(({ name }) => name);
  const [first] = readers;
  if (first === undefined) return [];
  return lacking.map((manifest) => {
    const { rows, example } = untimedIn(manifest);
    const message = `${column} is null in ${plural(rows, 'row')}${example ? `, such as ${example}` : ''}, which no partition of ${firstAndMore(first, readers.length)} gets. Give them a time, or reject them by making ${column} .notNull().`;
    return { asset: source.name, partition: manifest.partition, readers, message };
  });
}

function unlistedRows(table: Table, manifests: Manifests): UnreachedRows[] {
  const { listedKeys, column, declares } = schemeOfAsset(table);
  const built = listedKeys.length > 0 ? (manifests.get(table.name) ?? []) : [];
  const [newest] = built
    .filter((one) => one.unlistedKeys && declares(one.partition))
    .sort((a, b) => b.builtAt - a.builtAt);
  const partition = newest?.partition ?? built.find((one) => declares(one.partition))?.partition;
  if (partition === undefined) return [];
  // An input with the same key is read a partition at a time, so no query meets its other keys.
  const inInputs = inputsOf(table).flatMap(({ asset, whole }) => {
    const scheme = schemeOfAsset(asset);
    const isSameKey = scheme.layout === 'key' && scheme.column === column && whole === undefined;
    return (isSameKey ? (manifests.get(asset.name) ?? []) : [])
      .filter((one) => one.rows > 0 && scheme.declares(one.partition))
      .map((one) => ({ key: scheme.valueOfKey(one.partition ?? ''), rows: one.rows }));
  });
  const unlisted = [...(newest?.unlistedKeys ?? []), ...inInputs].filter(({ key }) => !declares(key));
  if (unlisted.length === 0) return [];
  const rows = unlisted.reduce((sum, one) => sum + one.rows, 0);
  const names = unlisted.slice(0, KEYS_NAMED).map(({ key }) => (key === null ? 'null' : shown(key)));
  const message = `${column} is not a listed key in ${plural(rows, 'row')}, such as ${names.join(', ')}, which no partition gets. List those keys, or use keyed('${column}') with no list. If they are not wanted, leave them out in the query, and read the input with input(x, { whole: true }).`;
  return [{ asset: table.name, partition, readers: [table.name], message }];
}

export function unreachedRows(pipeline: Pipeline, manifests: Manifests): UnreachedRows[] {
  return pipeline.assets.flatMap((asset) => {
    if (asset.kind === 'source') return untimedRows(pipeline, asset, manifests.get(asset.name) ?? []);
    return asset.kind === 'table' ? unlistedRows(asset, manifests) : [];
  });
}

/** By step id. */
export function lastingWarnings(pipeline: Pipeline, manifests: Manifests): Map<string, string[]> {
  const byId = new Map<string, string[]>();
  const add = (ref: PartitionRef, message: string) =>
    byId.set(stepId(ref), [...(byId.get(stepId(ref)) ?? []), message]);
  for (const manifest of [...manifests.values()].flat()) {
    for (const message of [...(manifest.buildWarnings ?? []), ...(manifest.publishWarnings ?? [])])
      add(manifest, message);
    const rejected = manifest.ingest?.rejected;
    if (rejected) add(manifest, `${plural(rejected, 'record')} could not be read. The table \`rejects\` says why.`);
  }
  for (const found of unreachedRows(pipeline, manifests)) add(found, found.message);
  return byId;
}
