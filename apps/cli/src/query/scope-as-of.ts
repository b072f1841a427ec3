import type { AssetDescription, Manifest } from '@starloom/core';
import { lakeAsOf, resolveMoment } from '@starloom/engine';
import type { QueryScope } from '@starloom/query';
import type { CommonFlags } from '../flags.ts';
import { homeOf, openCatalogToRead } from '../home.ts';

const PLAIN_COLUMN = { key: false, notNull: false, references: null, fields: [], spellings: [], description: null };

/** A table with the columns that its newest partition had. */
function describedThen(asset: AssetDescription, manifests: readonly Manifest[]): AssetDescription {
  const [newest] = manifests.filter(({ columns }) => columns !== null).sort((a, b) => b.builtAt - a.builtAt);
  if (asset.kind !== 'table' || !newest?.columns) return asset;
  const stored = newest.columns.map(({ name, type }) => ({ ...PLAIN_COLUMN, name, type }));
  // A manifest that was upgraded from format 1 may list only the columns in its file.
  const inPath = asset.columns.filter(
    ({ name }) => name in newest.pathValues && !stored.some((column) => column.name === name),
  );
  return { ...asset, columns: [...stored, ...inPath] };
}

/** The tables as they were. One that did not exist yet has no rows. */
export async function scopeAsOf(flags: CommonFlags, { lake, assets }: QueryScope, when: string): Promise<QueryScope> {
  const catalog = await openCatalogToRead(homeOf(flags));
  const moment = await resolveMoment({ lake, catalog }, when).finally(() => catalog.close());
  const manifests = await lakeAsOf(
    lake,
    assets.flatMap(({ name, kind }) => (kind === 'sink' ? [] : [name])),
    moment,
  );
  return { lake, assets: assets.map((asset) => describedThen(asset, manifests.get(asset.name) ?? [])), manifests };
}
