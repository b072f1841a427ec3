// What a released version recorded in another way than this one does, and the rows that it may have got wrong.
import {
  type Asset,
  CODE_DIGEST_PREFIX,
  GRAINS,
  isInOldLayout,
  listColumns,
  type Manifest,
  type Pipeline,
  SINK_TABLE,
  schemeOfAsset,
  sliceGrainOf,
} from '@starloom/core';
import { carryOver, codeIn, type Renames } from '@starloom/planner';
import type { Workspace } from '../common/workspace.ts';
import { markOldReadings } from './old-readings.ts';
import { markWrongCasts } from './wrong-casts.ts';

/** Starts the digests of code that 0.2.0 made. */
const RELEASED_CODE_PREFIX = 'uses-1:';

/** In format 1, an asset that an hourly table read had its only slices by the hour, and that in its digest. */
function mayBeSlicedByHour(asset: Asset, { slices, hourSlices }: Manifest): boolean {
  if (hourSlices !== null || asset.kind === 'sink' || sliceGrainOf(asset) === 'hour') return false;
  const [first] = Object.keys(slices);
  return schemeOfAsset(asset).periods !== null && (first === undefined || GRAINS.hour.periods.bounds(first) !== null);
}

function withHourSlices(pipeline: Pipeline, asset: Asset, manifest: Manifest, names: Renames): Manifest {
  if (!mayBeSlicedByHour(asset, manifest) || isInOldLayout(asset, manifest)) return manifest;
  const { partition, definition, slices } = manifest;
  if (definition !== pipeline.definition(asset, partition, { names, sliceGrain: 'hour' })) return manifest;
  return { ...manifest, definition: pipeline.definition(asset, partition), hourSlices: slices };
}

/** Up to 0.2.0 only its definition told where a sink's partition was written, and any edit would take that evidence away. */
function withSinkTable(pipeline: Pipeline, asset: Asset, manifest: Manifest): Manifest {
  if (asset.kind !== 'sink' || manifest.kind !== 'sink' || manifest.sinkTable || manifest.version === '')
    return manifest;
  const { destination, [SINK_TABLE]: table } = asset;
  if (!table || !destination || manifest.definition !== pipeline.definition(asset, manifest.partition)) return manifest;
  const lostNullItems =
    destination.startsWith('snowflake://') && listColumns(asset.from.columns).some(({ type }) => type.includes('[]'));
  const unfinished =
    manifest.unfinished ?? (lostNullItems ? 'an earlier release loaded its lists without their null items' : null);
  return { ...manifest, unfinished, sinkTable: { destination, mark: null } };
}

function withCodeDigest(pipeline: Pipeline, asset: Asset, manifest: Manifest): Manifest {
  const code = codeIn(pipeline, asset);
  if (code === null || manifest.code?.startsWith(CODE_DIGEST_PREFIX)) return manifest;
  // 0.1.0 recorded no code, so its rows are taken to come from today's, and the next change is seen.
  const isSame =
    !manifest.code?.startsWith(RELEASED_CODE_PREFIX) ||
    manifest.code === RELEASED_CODE_PREFIX + pipeline.host?.releasedCodeOf(asset);
  return isSame ? { ...manifest, code } : manifest;
}

/** The manifest as this version would have written it, under the present names. The same object if it did. */
export function upgradeManifest(pipeline: Pipeline, asset: Asset, stored: Manifest, renames: Renames): Manifest {
  const manifest = withHourSlices(pipeline, asset, carryOver(pipeline, asset, stored, renames), renames);
  return withCodeDigest(pipeline, asset, withSinkTable(pipeline, asset, manifest));
}

/** The same for all of an asset's manifests. Those whose rows may be wrong are also marked `unfinished`. */
export async function upgradeManifests(
  workspace: Workspace,
  asset: Asset,
  stored: readonly Manifest[],
  renames: Renames,
): Promise<readonly Manifest[]> {
  const manifests = stored.map((manifest) => upgradeManifest(workspace.pipeline, asset, manifest, renames));
  if (asset.kind === 'table') return markWrongCasts(workspace.pipeline, asset, manifests);
  return asset.kind === 'source' ? markOldReadings(workspace, asset, manifests) : manifests;
}
