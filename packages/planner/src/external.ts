// What can make a partition stale apart from its code and its inputs: the clock, and files that its code reads.
import type { Asset, Manifest, Pipeline, WatchedFiles } from '@starloom/core';
import { directoryStandIn, GRAINS, NO_READS, plural, type QueryReads, readsOf, renderQuery } from '@starloom/core';

const HOUR_MS = 3_600_000;

/** The clock and the files as a run finds them. */
export interface External {
  /** The run's one time. */
  readonly asOf: number;
  readonly watchedFiles?: WatchedFiles | undefined;
}

// Most queries are the same for every partition.
const lastReads = new WeakMap<Asset, QueryReads & { readonly text: string }>();

export function externalReads(pipeline: Pipeline, asset: Asset, key: string | null): QueryReads {
  if (asset.kind === 'source') return NO_READS;
  if (asset.kind === 'sink' || !asset.sql) return { clock: null, files: asset.files ?? [] };
  const text = renderQuery(asset, key, pipeline.options)?.text ?? '';
  const last = lastReads.get(asset);
  if (last?.text === text) return last;
  const { clock, files } = readsOf(text);
  const isOfInput = (name: string) =>
    Object.keys(asset.inputs).some((alias) => name.startsWith(directoryStandIn(alias)));
  const reads = { text, clock, files: files.filter((name) => !isOfInput(name)) };
  lastReads.set(asset, reads);
  return reads;
}

function ageReason(pipeline: Pipeline, asset: Asset, manifest: Manifest, nowMs: number): string | null {
  const builtMs = manifest.asOf ?? manifest.builtAt;
  // An older run must not replace what a newer one built.
  if (asset.kind !== 'table' || builtMs >= nowMs) return null;
  const hours = asset.staleAfterHours;
  if (hours !== undefined) return nowMs - builtMs >= hours * HOUR_MS ? `it is over ${plural(hours, 'hour')} old` : null;
  const { clock } = externalReads(pipeline, asset, manifest.partition);
  if (clock === 'time') return 'its query reads the time';
  if (clock === 'unknown') return 'its query reads something whose changes Starloom cannot see';
  return clock === 'date' && builtMs < GRAINS.day.periods.floor(nowMs) ? 'its query reads the date' : null;
}

/** Why a partition is out of date though its fingerprint matches, or null if it is not. */
export function externalReason(pipeline: Pipeline, asset: Asset, manifest: Manifest, now: External): string | null {
  const [before, after] = [manifest.watchedFiles, now.watchedFiles];
  const changed = Object.keys({ ...before, ...after }).find((name) => before?.[name]?.digest !== after?.[name]?.digest);
  return changed === undefined ? ageReason(pipeline, asset, manifest, now.asOf) : `the file ${changed} changed`;
}
