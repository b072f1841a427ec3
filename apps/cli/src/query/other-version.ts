// The lake as it was, or as it is on a branch.
import type { Manifest } from '@starloom/core';
import { lakeAsOf, resolveMoment } from '@starloom/engine';
import { findBranch } from '@starloom/lake';
import { describedAsStored, type QueryScope } from '@starloom/query';
import type { CommonFlags } from '../flags.ts';
import { homeOf, openCatalogToRead } from '../home.ts';

type ByAsset = ReadonlyMap<string, readonly Manifest[]>;

const readableIn = ({ assets }: QueryScope) => assets.flatMap(({ name, kind }) => (kind === 'sink' ? [] : [name]));

function withVersions(scope: QueryScope, manifests: ByAsset): QueryScope {
  const assets = scope.assets.map((asset) => describedAsStored(asset, manifests.get(asset.name) ?? []));
  return { ...scope, assets, manifests };
}

/** A table that did not exist yet has no rows. */
export async function scopeAsOf(flags: CommonFlags, scope: QueryScope, when: string): Promise<QueryScope> {
  const { lake } = scope;
  const catalog = await openCatalogToRead(homeOf(flags));
  const moment = await resolveMoment({ lake, catalog }, when).finally(() => catalog.close());
  return withVersions(scope, await lakeAsOf(lake, readableIn(scope), moment));
}

export async function scopeOnBranch(scope: QueryScope, name: string): Promise<QueryScope> {
  const { lake } = await findBranch(scope.lake, name);
  const entries = readableIn(scope).map(async (asset) => [asset, await lake.manifests(asset)] as const);
  return withVersions(scope, new Map(await Promise.all(entries)));
}
