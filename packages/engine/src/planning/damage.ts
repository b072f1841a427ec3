import {
  type Asset,
  firstAndMore,
  type Manifest,
  partitionOfLeaf,
  STATE_FOLDER,
  stepId,
  type Table,
} from '@starloom/core';
import type { Lake, StoredObject } from '@starloom/lake';

const STAGED_ROOT = `${STATE_FOLDER}/staged/`;

/** The Parquet files that a reader of this folder would find. */
export async function listPublished(lake: Lake, folder: string): Promise<StoredObject[]> {
  const files = await lake.store.list(folder, (name) => name.startsWith('.') || name.startsWith('_'));
  return files.filter(({ key }) => key.endsWith('.parquet'));
}

export function stagedFilesOf({ data, rejects }: Manifest) {
  return [data, rejects].flatMap((file) => (file?.key.startsWith(STAGED_ROOT) ? [file] : []));
}

function describe(keys: readonly string[], verb: string): string | null {
  const [first] = keys;
  return first === undefined ? null : `${firstAndMore(first, keys.length)} ${verb}`;
}

async function leafDamage(lake: Lake, table: Table, manifests: readonly Manifest[]): Promise<[string, string][]> {
  const published = new Map((await listPublished(lake, `${table.name}/`)).map(({ key, stamp }) => [key, stamp]));
  const leaves = new Map(manifests.map((manifest) => [manifest.partition, manifest.leaves]));
  const expected = new Set([...leaves.values()].flat().map(({ key }) => key));
  const strays = new Map<string | null, string[]>();
  for (const key of published.keys()) {
    const partition = expected.has(key) ? undefined : partitionOfLeaf(table, key);
    if (partition !== undefined && !strays.get(partition)?.push(key)) strays.set(partition, [key]);
  }
  return [...new Set([...leaves.keys(), ...strays.keys()])].flatMap((partition) => {
    const wrong = (leaves.get(partition) ?? [])
      .filter(({ key, stamp }) => published.get(key) !== stamp)
      .map(({ key }) => key);
    const missing = wrong.filter((key) => !published.has(key));
    const damage =
      describe(missing, 'went missing from the lake') ??
      describe(wrong, 'changed in the lake') ??
      describe(strays.get(partition) ?? [], 'appeared in the lake');
    return damage === null ? [] : [[stepId({ asset: table.name, partition }), damage]];
  });
}

/** By step id: the partitions whose files were deleted, replaced or left half published. */
export async function findDamage(
  lake: Lake,
  asset: Asset,
  manifests: readonly Manifest[],
): Promise<Map<string, string>> {
  if (asset.kind === 'sink') return new Map();
  const damage = new Map(asset.kind === 'table' ? await leafDamage(lake, asset, manifests) : []);
  if (manifests.every((manifest) => stagedFilesOf(manifest).length === 0)) return damage;

  const staged = new Map((await lake.store.list(`${STAGED_ROOT}${asset.name}/`)).map(({ key, bytes }) => [key, bytes]));
  for (const manifest of manifests) {
    const lost = stagedFilesOf(manifest).some(({ key, bytes }) => staged.get(key) !== bytes);
    if (lost) damage.set(stepId(manifest), 'its staged file went missing from the lake');
  }
  return damage;
}
