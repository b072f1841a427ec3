// Changes that alter a fingerprint and no row: an upstream asset's new name, and digests that an earlier release made.
import type { Asset, EarlierForm, Manifest, Pipeline } from '@starloom/core';
import {
  CODE_DIGEST_PREFIX,
  GRAINS,
  isInOldLayout,
  parseStepId,
  RELEASED_CODE_PREFIX,
  SINK_TABLE,
  schemeOfAsset,
  sliceGrainOf,
  stepId,
  upstreamOf,
} from '@starloom/core';
import { codeIn } from './fingerprint.ts';

/** The earlier name of each asset whose data is still under it, by the present name. */
export type Renames = ReadonlyMap<string, string>;

function mapKeys<Value>(record: Readonly<Record<string, Value>>, change: (key: string) => string) {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [change(key), value]));
}

function withNewInputNames(manifest: Manifest, renames: Renames): Manifest {
  const newNames = new Map([...renames].map(([now, before]) => [before, now]));
  if (!Object.keys(manifest.inputs).some((id) => newNames.has(parseStepId(id).asset))) return manifest;
  const inputs = mapKeys(manifest.inputs, (id) => {
    const { asset, partition } = parseStepId(id);
    return stepId({ asset: newNames.get(asset) ?? asset, partition });
  });
  // `inputCommits` number the commits of the old names' logs, and so keep those names.
  return { ...manifest, inputs };
}

/** In format 1, an asset that an hourly table read had its only slices by the hour, and that in its digest. */
function mayBeSlicedByHour(asset: Asset, { slices, hourSlices }: Manifest): boolean {
  if (hourSlices !== null || asset.kind === 'sink' || sliceGrainOf(asset) === 'hour') return false;
  const [first] = Object.keys(slices);
  return schemeOfAsset(asset).periods !== null && (first === undefined || GRAINS.hour.periods.bounds(first) !== null);
}

function withNewDefinition(pipeline: Pipeline, asset: Asset, manifest: Manifest, renames: Renames): Manifest {
  // A sink's digest holds its table's columns, and they name the tables that they refer to.
  const named =
    renames.size === 0 ? [] : [...upstreamOf(asset), ...(asset.kind === 'sink' ? upstreamOf(asset.from) : [])];
  if (asset.kind === 'table' && asset.previousAs) named.push(asset);
  const forms: EarlierForm[] = named.some(({ name }) => renames.has(name)) ? [{ names: renames }] : [];
  if (mayBeSlicedByHour(asset, manifest)) forms.push({ names: renames, sliceGrain: 'hour' });
  if (forms.length === 0) return manifest;

  const renamed = withNewInputNames(manifest, renames);
  if (isInOldLayout(asset, manifest)) return renamed;
  const form = forms.find((earlier) => pipeline.definition(asset, manifest.partition, earlier) === manifest.definition);
  if (form === undefined) return renamed;
  const hourSlices = form.sliceGrain ? manifest.slices : manifest.hourSlices;
  return { ...renamed, definition: pipeline.definition(asset, manifest.partition), hourSlices };
}

/** Up to 0.2.0 only its definition told where a sink's partition was written, and any edit would take that evidence away. */
function withSinkTable(pipeline: Pipeline, asset: Asset, manifest: Manifest): Manifest {
  if (asset.kind !== 'sink' || manifest.kind !== 'sink' || manifest.sinkTable || manifest.version === '')
    return manifest;
  const { destination, [SINK_TABLE]: table } = asset;
  if (!table || !destination || manifest.definition !== pipeline.definition(asset, manifest.partition)) return manifest;
  const unfinished = manifest.unfinished ?? table.releaseFault ?? null;
  return { ...manifest, unfinished, sinkTable: { destination, mark: null } };
}

/** The manifest as the present pipeline would have written it. The same object if there is nothing to carry over. */
export function carryOver(pipeline: Pipeline, asset: Asset, manifest: Manifest, renames: Renames): Manifest {
  const carried = withSinkTable(pipeline, asset, withNewDefinition(pipeline, asset, manifest, renames));
  const code = codeIn(pipeline, asset);
  if (code === null || carried.code?.startsWith(CODE_DIGEST_PREFIX)) return carried;
  // 0.1.0 recorded no code, so its rows are taken to come from today's, and the next change is seen.
  const isSame =
    !carried.code?.startsWith(RELEASED_CODE_PREFIX) || carried.code === pipeline.host?.releasedCodeOf(asset);
  return isSame ? { ...carried, code } : carried;
}
