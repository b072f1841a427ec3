// The lake as it was, or as it is on a branch.
import { findBranch } from '@starloom/lake';
import { describedAsStored } from '../tables/as-stored.ts';
import type { QueryScope } from './plan-query.ts';

type Versions = Required<Pick<QueryScope, 'manifests'>> & Pick<QueryScope, 'refusals'>;

/** `read` is given the names of the sources and tables. One that it leaves out has no rows. */
export async function scopeWithVersions(
  scope: QueryScope,
  read: (assets: string[]) => Promise<Versions>,
): Promise<QueryScope> {
  const versions = await read(
    scope.assets.flatMap(({ name, kind }) => (kind === 'sink' || kind === 'view' ? [] : [name])),
  );
  const assets = scope.assets.map((asset) => describedAsStored(asset, versions.manifests.get(asset.name) ?? []));
  return { ...scope, assets, ...versions };
}

export async function scopeOnBranch(scope: QueryScope, name: string): Promise<QueryScope> {
  const { lake } = await findBranch(scope.lake, name);
  const entryOf = async (asset: string) => [asset, await lake.manifests(asset)] as const;
  return scopeWithVersions(scope, async (assets) => ({ manifests: new Map(await Promise.all(assets.map(entryOf))) }));
}
