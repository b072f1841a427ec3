// Finds the partitions in which two versions of an asset differ, and compares their rows.

import { type AssetDescription, type Database, type Manifest, type Sql, visible } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import { ORIGIN_COLUMNS, scanCurrent, scanFiles } from '@starloom/rows';
import { describedAsStored } from '../tables/as-stored.ts';
import { dataParts, type TableColumn } from '../tables/lake-table.ts';
import { fetchParts } from '../tables/local-parts.ts';
import { compareSides, PARTITION_COLUMN, type RowChanges, type Side } from './compare-sides.ts';

export interface Versions {
  readonly asset: AssetDescription;
  readonly before: readonly Manifest[];
  readonly after: readonly Manifest[];
}

/** `before` is null for a column that was added, and `after` for one that was removed. */
export interface TypeChange {
  readonly column: string;
  readonly before: string | null;
  readonly after: string | null;
}

export interface AssetDiff extends RowChanges {
  readonly asset: string;
  /** Those whose content differs. */
  readonly partitions: readonly (string | null)[];
  readonly schema: readonly TypeChange[];
}

function typeChanges(before: readonly TableColumn[], after: readonly TableColumn[]): TypeChange[] {
  const typeIn = (columns: readonly TableColumn[], name: string) =>
    columns.find((one) => one.name === name)?.type ?? null;
  return [...new Set([...after, ...before].map(({ name }) => name))]
    .map((column) => ({ column, before: typeIn(before, column), after: typeIn(after, column) }))
    .filter((change) => change.before !== change.after);
}

async function scan(lake: Lake, asset: AssetDescription, manifests: readonly Manifest[]): Promise<Sql> {
  const parts = manifests.flatMap((manifest) =>
    dataParts(asset, [manifest]).map((part) => ({
      ...part,
      pathValues: { ...part.pathValues, [PARTITION_COLUMN.name]: manifest.partition },
    })),
  );
  const files = await fetchParts(lake, parts);
  const columns = [...asset.columns, PARTITION_COLUMN];
  return asset.kind === 'source'
    ? scanCurrent(asset, [...columns, ...ORIGIN_COLUMNS], files)
    : scanFiles(columns, files, 'any');
}

/** Where one key can be in two partitions, those that are the same on both sides have a say too. */
async function sideOf(
  lake: Lake,
  asset: AssetDescription,
  differing: readonly Manifest[],
  all: readonly Manifest[],
): Promise<Side> {
  const { columns, kind, partitions } = asset;
  const key = columns.filter((column) => column.key);
  const isKeyedSource = kind === 'source' && key.length > 0;
  const rows = await scan(lake, asset, isKeyedSource ? all : differing);
  const maySpan = kind === 'table' && key.length > 0 && !key.some(({ name }) => name === partitions?.column);
  return { columns, rows, keys: maySpan ? await scan(lake, { ...asset, columns: key }, all) : rows };
}

/** Null if no row and no column differs. */
export async function diffAsset(
  db: Database,
  lake: Lake,
  versions: Versions,
  sampleRows = 0,
): Promise<AssetDiff | null> {
  const onlyIn = (one: readonly Manifest[], other: readonly Manifest[]) => {
    const contents = new Map(visible(other).map(({ partition, version }) => [partition, version]));
    return visible(one).filter(({ partition, version, data }) => data !== null && contents.get(partition) !== version);
  };
  const [before, after] = [onlyIn(versions.before, versions.after), onlyIn(versions.after, versions.before)];
  if (before.length + after.length === 0) return null;

  // A side with no rows to compare has the columns of the other.
  const described = (own: readonly Manifest[], other: readonly Manifest[]) =>
    describedAsStored(versions.asset, own.length > 0 ? own : other);
  const old = await sideOf(lake, described(before, after), before, versions.before);
  const current = await sideOf(lake, described(after, before), after, versions.after);
  const key = versions.asset.columns.flatMap(({ name, key }) => (key ? [name] : []));
  const changes = await compareSides(db, old, current, key, sampleRows);
  const schema = typeChanges(old.columns, current.columns);
  if (changes.added.rows + changes.removed.rows + changes.changed + schema.length === 0) return null;
  const partitions = [...new Set([...before, ...after].map(({ partition }) => partition))].sort();
  return { asset: versions.asset.name, partitions, schema, ...changes };
}
