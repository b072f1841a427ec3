import type { Asset, Scope } from '@starloom/core';
import type { Listing, Workspace } from '@starloom/engine';

/** Resolves as soon as one of the sources shows a change, while the others are still being listed. */
function hasChangedFiles(listing: Listing, sources: readonly Asset[]): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const looks = sources.map(async (source) => {
      const raw = await listing.rawFiles(source);
      if ([...(raw?.changes.values() ?? [])].some(({ reason }) => reason !== null)) resolve(true);
    });
    Promise.all(looks).then(() => resolve(false), reject);
  });
}

const sourcesToBuild = ({ assets, excluded }: Scope) =>
  assets.filter((asset) => asset.kind === 'source').filter((source) => !excluded.has(source));

export function sourcesToPull(scope: Scope): Asset[] {
  return scope.selection.restoreTo === undefined ? sourcesToBuild(scope).filter(({ pull }) => pull) : [];
}

/** Whether it takes no plan to see that a run has work. A wrong answer either way costs only time. */
export async function plainlyHasWork({ lake }: Workspace, listing: Listing, scope: Scope): Promise<boolean> {
  const { fullRefresh, restoreTo } = scope.selection;
  if (fullRefresh || restoreTo !== undefined || sourcesToPull(scope).length > 0) return true;
  // A lake has no owner until it is first built, or upgraded from the first format.
  if ((await lake.owner.head()).entries.length === 0) return true;
  return scope.filter === null && scope.unfinished === null && hasChangedFiles(listing, sourcesToBuild(scope));
}
