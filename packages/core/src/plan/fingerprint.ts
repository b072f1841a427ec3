import type { Asset } from '../assets/asset.ts';
import { schemeOfAsset } from '../graph/edges.ts';
import { optionTexts } from '../graph/options.ts';
import type { Pipeline } from '../graph/pipeline.ts';
import { digest } from '../hash.ts';
import { stepId } from '../protocol/step-id.ts';
import type { Manifest } from '../records/manifest.ts';
import { firstAndMore } from '../text.ts';
import { type Link, slicesIn } from './window.ts';

export type Fingerprint = Pick<Manifest, 'definition' | 'options' | 'inputs'>;

/** A link, with the published partitions that it reaches. */
export interface Reading extends Link {
  readonly manifests: readonly Manifest[];
}

export function fingerprintOf(
  pipeline: Pipeline,
  asset: Asset,
  key: string | null,
  readings: readonly Reading[],
): Fingerprint {
  const inputs: Record<string, string> = {};
  for (const { role, window, manifests } of readings) {
    if (role === 'reference') continue;
    for (const manifest of manifests) {
      const version = window.kind === 'span' ? digest(slicesIn(manifest, window.span)) : manifest.version;
      const id = stepId(manifest);
      // A table may read one asset twice, through two windows.
      inputs[id] = Object.hasOwn(inputs, id) ? `${inputs[id]}+${version}` : version;
    }
  }
  return { definition: pipeline.definition(asset, key), options: optionTexts(pipeline.options, asset), inputs };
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
  if (option) return `option ${option} changed from ${manifest.options[option]} to ${fingerprint.options[option]}`;
  if (manifest.definition !== fingerprint.definition) return 'its definition changed';
  const inputs = differing(manifest.inputs, fingerprint.inputs);
  const [first] = inputs;
  if (first === undefined) return null;
  return `${firstAndMore(first, inputs.length)} ${inputs.some((id) => id in manifest.inputs) ? 'changed' : 'arrived'}`;
}

/** Restored rows stay until their code or input changes, even if no input has rows for them. */
export function isHeldByRestore(manifest: Manifest | null, fingerprint: Fingerprint): boolean {
  return Boolean(manifest?.restoredTo) && staleReason(manifest, fingerprint) === null;
}

/** True when a partition exists only by its inputs' rows, and they hold none for it. */
export function hasNoInput(asset: Asset, key: string | null, readings: readonly Reading[]): boolean {
  const inputs = readings.filter(({ role }) => role !== 'reference');
  if (asset.kind === 'sink') return inputs.every(({ manifests }) => manifests.length === 0);
  const own = schemeOfAsset(asset).bounds(key);
  if (asset.kind === 'source' || own === null) return false;
  const timed = inputs.filter(({ window }) => window.kind === 'span');
  // Rows that only a look-back reaches do not make a period exist.
  return timed.length > 0 && timed.every(({ manifests }) => manifests.every((one) => slicesIn(one, own).length === 0));
}
