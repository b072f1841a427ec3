import { type Scope, StarloomError } from '@starloom/core';
import type { Workspace } from '../workspace.ts';
import type { Survey } from './survey.ts';

/** Refuses an input that is plainly the wrong place, before anything is built from it. Returns the lesser warnings. */
export async function checkInput({ input }: Workspace, survey: Survey, scope: Scope): Promise<string[]> {
  const sources = scope.assets.filter((asset) => asset.kind === 'source');
  const listings = await Promise.all(sources.map((source) => survey.listing(source)));
  if (sources.length > 0 && listings.every((listing) => listing?.files.size === 0)) {
    const paths = sources.map(({ path }) => path).join(' and ');
    const fault = (await input.children('')) === null ? 'does not exist' : 'has no data files';
    throw new StarloomError(
      'usage',
      `The input ${input.uri} ${fault}. Point --input at the folder that holds ${paths}.`,
    );
  }
  return sources.flatMap((source, index) => {
    const listing = listings[index];
    if (!listing || listing.files.size > 0) return listing?.warnings ?? [];
    // A folder that has vanished is more likely an unmounted disk than a wish to prune all its rows.
    if (!listing.found && (listing.builtAt.size === 0 || scope.selection.prune)) {
      throw new StarloomError(
        'usage',
        `The input ${input.uri} has no ${source.path}, which ${source.name} reads. Check --input, or create that folder if it has no files yet.`,
      );
    }
    return [...listing.warnings, `${source.path} has no data files.`];
  });
}
