// A line of commits over the files of one folder: an asset in the lake, or on a branch.
import { dataFilesOf, type Manifest } from '@starloom/core';
import type { BranchLake, Entry, Lake, Log, Overlay } from '@starloom/lake';
import { entriesFrom } from '../common/kept-versions.ts';
import { oldestNeededByDelta } from '../publish/delta/update-delta-log.ts';

export interface Line<E extends Entry> {
  readonly lake: Lake;
  readonly asset: string;
  readonly log: Log<E>;
  manifestOf(entry: E): Manifest | null;
  /** Given the oldest version that age or size alone would keep, the oldest that is needed. */
  oldestNeeded(version: number): Promise<number>;
}

/** What was deleted from one. */
export interface Expired {
  readonly versions: number;
  readonly files: number;
  readonly bytes: number;
}

/** Every version from `keepFrom` on is needed. */
export function trunkLine(lake: Lake, asset: string, keepFrom: number): Line<Manifest> {
  const oldestNeeded = (version: number) => oldestNeededByDelta(lake, asset, Math.min(version, keepFrom));
  return { lake, asset, log: lake.trunk.log(asset), manifestOf: (manifest) => manifest, oldestNeeded };
}

export function branchLine(lake: BranchLake, asset: string): Line<Overlay> {
  const oldestNeeded = async (version: number) => version;
  return { lake, asset, log: lake.overlay(asset), manifestOf: ({ manifest }) => manifest, oldestNeeded };
}

export function filesOf<E extends Entry>({ manifestOf }: Line<E>, entries: readonly E[]): string[] {
  return entries
    .flatMap((entry) => manifestOf(entry) ?? [])
    .flatMap((manifest) => dataFilesOf(manifest).map(({ key }) => key));
}

/** The data files that the versions from `first` on name, or only those up to `last`. */
export async function namedFiles<E extends Entry>(line: Line<E>, first: number, last = Infinity): Promise<Set<string>> {
  return new Set(filesOf(line, await entriesFrom(line.log, first, last)));
}

export const totalBytes = (files: readonly { readonly bytes: number }[]) =>
  files.reduce((sum, { bytes }) => sum + bytes, 0);
