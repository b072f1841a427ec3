// The checks that end a run before it changes anything.

import { isPulled, type Scope, StarloomError } from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';
import { checkRestore } from '../history/plan-restore.ts';
import type { Listing } from '../listing/listing.ts';
import { checkOwner } from '../listing/owner.ts';
import { checkBranch } from './branch-run.ts';
import { checkLostSources } from './lost-sources.ts';

/** Refuses an input that is plainly the wrong place, before anything is built from it. Returns the lesser warnings. */
async function checkInput({ input, lake }: Workspace, listing: Listing, scope: Scope): Promise<string[]> {
  const sources = scope.assets.filter((asset) => asset.kind === 'source').filter(({ pull }) => !pull);
  const listings = await Promise.all(sources.map((source) => listing.rawFiles(source)));
  // An erasure must go ahead even when every raw file has been archived.
  const isErasing = async () =>
    !scope.selection.prune && (await lake.erasures.head()).entries.some(({ finishedAt }) => !finishedAt);
  const isEmpty = sources.length > 0 && listings.every((raw) => raw?.files.size === 0 && !raw.isEmptied);
  // Pulls need no files. A prune, though, would empty the other sources.
  const goesOn = scope.assets.some(isPulled) && !scope.selection.prune;
  if (isEmpty && !goesOn && !(await isErasing())) {
    const paths = sources.map(({ path }) => path).join(' and ');
    const fault = (await input.children('')) === null ? 'does not exist' : 'has no data files';
    const [skipped] = listings.flatMap((raw) => raw?.warnings ?? []);
    throw new StarloomError(
      'usage',
      `The input ${input.uri} ${fault}. Point --input at the folder that holds ${paths}.${skipped ? ` ${skipped}` : ''}`,
    );
  }
  return sources.flatMap((source, index) => {
    const raw = listings[index];
    if (!raw || raw.files.size > 0 || raw.isEmptied) return raw?.warnings ?? [];
    // A folder that has vanished is more likely an unmounted disk than a wish to prune all its rows.
    if (!raw.found && (raw.builtAt.size === 0 || scope.selection.prune)) {
      throw new StarloomError(
        'usage',
        `The input ${input.uri} has no ${source.path}, which ${source.name} reads. Check --input, or create that folder if it has no files yet.`,
      );
    }
    return [...raw.warnings, `${source.path} has no data files.`];
  });
}

/** Throws a usage error if the run must not start, and returns the lesser warnings. */
export async function checkRun(workspace: Workspace, listing: Listing, scope: Scope): Promise<string[]> {
  await checkOwner(workspace, scope.selection);
  await checkBranch(workspace, scope.selection);
  if (scope.selection.restoreTo !== undefined) return checkRestore(workspace, scope).then(() => []);
  return [...(await checkInput(workspace, listing, scope)), ...(await checkLostSources(workspace, listing, scope))];
}
