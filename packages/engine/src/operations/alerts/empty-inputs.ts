import type { Scope } from '@starloom/core';
import { isPulled } from '@starloom/core';
import type { Workspace } from '../../common/workspace.ts';
import type { Listing } from '../../listing/listing.ts';

/** Notes which sources have lost all of their raw files. One that has never had any is only waiting for its first. */
export async function recordEmptyInputs({ catalog }: Workspace, listing: Listing, scope: Scope): Promise<void> {
  const isEmpty = new Map<string, boolean>();
  for (const asset of scope.assets) {
    const raw = await listing.rawFiles(asset);
    if (raw === null || isPulled(asset)) continue;
    const hadFiles = (await listing.asListed(asset)).manifests.some(({ rawFiles }) => rawFiles?.length);
    if (raw.files.size > 0 || hadFiles) isEmpty.set(asset.name, raw.files.size === 0);
  }
  await catalog.problems.markEmptySources(isEmpty);
}
