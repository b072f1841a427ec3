// A source whose files cannot be listed gets one step in place of its partitions' own. That step lists them again, and
// all that reads the source waits for it.
import type { Asset } from '../assets/asset.ts';
import { stepId } from '../records/step-id.ts';

/** That step's key in a partitioned source. It is no partition of the lake. */
export const LISTING_KEY = '(listing)';

export function listingKeyOf(asset: Asset): string | null | undefined {
  return asset.kind === 'source' && !asset.pull ? (asset.partitions ? LISTING_KEY : null) : undefined;
}

export function listingStepId(source: Asset): string {
  return stepId({ asset: source.name, partition: listingKeyOf(source) ?? null });
}
