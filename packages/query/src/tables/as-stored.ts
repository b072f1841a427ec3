import type { AssetDescription, Manifest } from '@starloom/core';

const PLAIN_COLUMN = { key: false, notNull: false, references: null, fields: [], spellings: [], description: null };

/** An asset with the columns that the newest of these partitions has, for a version that other code built. */
export function describedAsStored(asset: AssetDescription, manifests: readonly Manifest[]): AssetDescription {
  const [newest] = manifests.filter(({ columns }) => columns !== null).sort((a, b) => b.builtAt - a.builtAt);
  if (!newest?.columns) return asset;
  const stored = newest.columns
    .filter(({ name }) => asset.kind !== 'source' || !name.startsWith('_'))
    .map(({ name, type }) => ({ ...PLAIN_COLUMN, ...asset.columns.find((own) => own.name === name), name, type }));
  // A manifest that was upgraded from format 1 may list only the columns in its file.
  const inPath = asset.columns.filter(
    ({ name }) => name in newest.pathValues && !stored.some((column) => column.name === name),
  );
  return { ...asset, columns: [...stored, ...inPath] };
}
