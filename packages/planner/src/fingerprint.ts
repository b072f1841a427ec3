import type { Asset, Manifest, Pipeline, Table, Window } from '@starloom/core';
import {
  digest,
  firstAndMore,
  inputsOf,
  isSplit,
  isWrittenForOnePartition,
  leadingInputsOf,
  optionTexts,
  remembered,
  schemeOfAsset,
  stepId,
  visible,
} from '@starloom/core';
import { firstPartition } from './existence.ts';
import { slicesIn, storedSlices } from './slices.ts';
import type { Reading } from './window.ts';

export type Fingerprint = Pick<Manifest, 'definition' | 'options' | 'inputs' | 'code'>;

/** Stands among a partition's inputs while its period has not ended and no input would tell of later rows. */
const OPEN_PERIOD = '(now)';

/** Stands among the inputs of a table's first partition while a source has records with no time, which no period has. */
export const UNTIMED = '(records with no time)';

const versionOfAll = remembered((all: readonly Manifest[]) =>
  digest(visible(all).map((one) => [one.partition, one.version])),
);
const untimedVersions = remembered((all: readonly Manifest[]) =>
  all.flatMap((one) => (one.untimed ? one.version : [])),
);

/** Those with records that no period has. Code that is written for one period gives them up by `whole: false`. */
export function untimedReadings(table: Table, readings: readonly Reading[]): Reading[] {
  const givesUp = ({ name }: Reading) =>
    isWrittenForOnePartition(table) && inputsOf(table).some(({ alias, whole }) => alias === name && whole === false);
  return readings.filter((one) => one.window.kind === 'span' && untimedVersions(one.all).length > 0 && !givesUp(one));
}

function untimedVersionIn(asset: Asset, key: string | null, readings: readonly Reading[]): string | null {
  if (asset.kind !== 'table') return null;
  const versions = untimedReadings(asset, readings).flatMap(({ all }) => untimedVersions(all));
  return versions.length > 0 && key === firstPartition(asset, readings, []) ? digest(versions) : null;
}

function versionIn(manifest: Manifest, window: Window): string {
  if (window.kind === 'span') return digest(slicesIn(manifest, window));
  return (window.kind === 'key' && storedSlices(manifest, window.slicer)?.[window.key]?.version) || manifest.version;
}

function isOpen(asset: Asset, key: string | null, nowMs: number): boolean {
  const { calendar, bounds } = schemeOfAsset(asset);
  if (asset.kind !== 'table' || !calendar?.buildsCurrent) return false;
  return nowMs < (bounds(key)?.endMs ?? 0) && leadingInputsOf(asset).length === 0;
}

/** A sink's `destination` stands for all of its code, and no change of code takes back what a source has pulled. */
export function codeIn(pipeline: Pipeline, asset: Asset): string | null {
  return asset.kind === 'table' || (asset.kind === 'sink' && !asset.destination) ? pipeline.codeOf(asset) : null;
}

export function fingerprintOf(
  pipeline: Pipeline,
  asset: Asset,
  key: string | null,
  readings: readonly Reading[],
  nowMs = Date.now(),
): Fingerprint {
  const inputs: Record<string, string> = isOpen(asset, key, nowMs) ? { [OPEN_PERIOD]: 'open' } : {};
  for (const { role, asset: input, window, manifests, all } of readings) {
    if (role === 'reference') continue;
    // Every partition would list every one of the input's.
    if (isSplit(asset) && input.partitions) {
      inputs[input.name] = versionOfAll(all);
      continue;
    }
    for (const manifest of manifests) {
      const version = versionIn(manifest, window);
      const id = stepId(manifest);
      // A table may read one asset twice, through two windows.
      inputs[id] = Object.hasOwn(inputs, id) ? `${inputs[id]}+${version}` : version;
    }
  }
  const untimed = untimedVersionIn(asset, key, readings);
  if (untimed) inputs[UNTIMED] = untimed;
  return {
    definition: pipeline.definition(asset, key),
    options: optionTexts(pipeline.options, asset),
    inputs,
    code: codeIn(pipeline, asset),
  };
}

function differing(before: Readonly<Record<string, string>>, now: Readonly<Record<string, string>>): string[] {
  return Object.keys({ ...before, ...now })
    .filter((name) => before[name] !== now[name])
    .sort();
}

/** Why a partition is out of date, or null if it is not. */
export function staleReason(manifest: Manifest | null, fingerprint: Fingerprint): string | null {
  if (manifest === null) return 'never built';
  if (manifest.unfinished !== null) return manifest.unfinished;
  const option = differing(manifest.options, fingerprint.options).find(
    (name) => name in manifest.options && name in fingerprint.options,
  );
  // A source's only options are its limits on rejects, which cannot fail a partition that had no use for them.
  const heedsOptions = !manifest.ingest || Boolean(manifest.ingest.unreadable);
  if (option && heedsOptions)
    return `option ${option} changed from ${manifest.options[option]} to ${fingerprint.options[option]}`;
  if (manifest.definition !== fingerprint.definition) return 'its definition changed';
  if (manifest.code !== null && fingerprint.code !== null && manifest.code !== fingerprint.code)
    return 'code that its function uses changed';
  const inputs = differing(manifest.inputs, fingerprint.inputs);
  const [first] = inputs;
  if (first === undefined) return null;
  if (first === UNTIMED) return 'records with no time arrived or changed';
  if (first === OPEN_PERIOD) return 'it was built before its period ended';
  return `${firstAndMore(first, inputs.length)} ${inputs.some((id) => id in manifest.inputs) ? 'changed' : 'arrived'}`;
}

/** Restored rows stay until their code or input changes, even if no input has rows for them. */
export function isHeldByRestore(manifest: Manifest | null, fingerprint: Fingerprint): boolean {
  return Boolean(manifest?.restoredTo) && staleReason(manifest, fingerprint) === null;
}
