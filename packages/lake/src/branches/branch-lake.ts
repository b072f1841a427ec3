// A branch: the lake as it was when the branch last ran, and over that the partitions which the branch has changed.

import { isDeepStrictEqual } from 'node:util';
import { getOrCreate, type Manifest, STATE_FOLDER, StarloomError } from '@starloom/core';
import * as z from 'zod';
import { type AssetState, Lake, type Trunk } from '../lake.ts';
import { Head } from '../log/head.ts';
import type { Change, Log } from '../log/log.ts';
import { storedManifestSchema } from '../upgrade/format-4.ts';

export const BRANCHES_FOLDER = `${STATE_FOLDER}/branches/`;
export const BRANCH_NAME = /^[A-Za-z0-9](?:[\w.-]{0,98}[A-Za-z0-9])?$/;

const recordSchema = z.object({
  partition: z.null(),
  /** The version of each asset that the branch starts from. */
  bases: z.record(z.string(), z.number()),
  runId: z.string(),
  ranAt: z.number(),
  /** How many partitions its last run left out of date. Null if that run has not ended. */
  unbuilt: z.number().nullable(),
});

/** `manifest` is null for a partition that the branch has removed. */
const overlaySchema = z.object({ partition: z.string().nullable(), manifest: storedManifestSchema.nullable() });

export type BranchRecord = z.infer<typeof recordSchema>;
export type Overlay = z.infer<typeof overlaySchema>;

function laidOver(base: Head<Manifest>, own: Head<Overlay>): Head<Manifest> {
  const entries = [
    ...base.entries.filter(({ partition }) => own.get(partition) === null),
    ...own.entries.flatMap(({ manifest }) => manifest ?? []),
  ];
  return Head.of(entries, base.version + own.version, own.entries.length > 0 ? own.renamedTo : base.renamedTo);
}

export class BranchLake extends Lake {
  readonly folder: string;
  readonly exports = [];
  readonly record: Log<BranchRecord>;
  private readonly overlays = new Map<string, Log<Overlay>>();
  private readonly bases = new Map<string, Head<Manifest>>();
  private readonly lastResort: string;

  constructor(
    readonly trunk: Trunk,
    readonly branch: string,
  ) {
    super(trunk.store);
    if (!BRANCH_NAME.test(branch)) {
      throw new StarloomError(
        'usage',
        `"${branch}" cannot name a branch. Use up to 100 letters and digits, with any of - _ . between them, such as fix-tax or pr-12.`,
      );
    }
    this.folder = `${BRANCHES_FOLDER}${branch}/`;
    this.lastResort = `delete ${this.folder} and run the branch again`;
    this.record = this.openLog(`the branch ${branch}`, `${this.folder}_log/`, recordSchema, this.lastResort);
  }

  /** The log of the asset's partitions that the branch has changed. */
  overlay(asset: string): Log<Overlay> {
    const open = () => this.openLog(asset, `${this.folder}tables/${asset}/_log/`, overlaySchema, this.lastResort);
    return getOrCreate(this.overlays, asset, open);
  }

  /** The assets that the branch has committed to. */
  ownAssets(): Promise<string[]> {
    return this.foldersIn(`${this.folder}tables/`);
  }

  async assets(): Promise<string[]> {
    return [...new Set([...(await this.trunk.assets()), ...(await this.ownAssets())])];
  }

  async head(asset: string): Promise<Head<Manifest>> {
    return laidOver(...(await Promise.all([this.base(asset), this.overlay(asset).head()])));
  }

  async state(asset: string): Promise<AssetState> {
    return { head: await this.head(asset), exported: Head.of() };
  }

  async commit(asset: string, change: Change<Manifest>): Promise<Head<Manifest>> {
    const { put = [], remove = [], basedOn, requires, ...header } = change;
    const base = await this.base(asset);
    const entries = [
      ...remove.map((partition) => ({ partition, manifest: null })),
      ...put.map((manifest) => ({ partition: manifest.partition, manifest })),
    ];
    const isAllowed = (own: Head<Overlay>) => {
      const head = laidOver(base, own);
      const isUnchanged = ({ partition }: Overlay) => isDeepStrictEqual(basedOn?.get(partition), head.get(partition));
      return (basedOn === null || entries.every(isUnchanged)) && requires?.(head) !== false;
    };
    return laidOver(
      base,
      await this.overlay(asset).commit({ ...header, put: entries, basedOn: null, requires: isAllowed }),
    );
  }

  /** Starts the branch from the lake as it is now. What it has built of an asset that has moved on must be planned again. */
  async rebase(runId: string): Promise<void> {
    const before = (await this.record.head()).get(null)?.bases ?? {};
    const versionOf = async (asset: string) => [asset, (await this.trunk.log(asset).head()).version] as const;
    const bases = Object.fromEntries(await Promise.all((await this.trunk.assets()).map(versionOf)));
    const header = { runId, operation: 'rebase', basedOn: null };
    for (const asset of await this.ownAssets()) {
      const remove = (await this.overlay(asset).head()).entries.map(({ partition }) => partition);
      if (bases[asset] !== before[asset] && remove.length > 0) await this.overlay(asset).commit({ ...header, remove });
    }
    await this.record.commit({ ...header, put: [{ partition: null, bases, runId, ranAt: Date.now(), unbuilt: null }] });
  }

  /** Until its first run, a branch is the lake as it is. */
  async base(asset: string): Promise<Head<Manifest>> {
    const bases = (await this.record.head()).get(null)?.bases;
    if (bases === undefined) return this.trunk.head(asset);
    const version = Object.hasOwn(bases, asset) ? (bases[asset] ?? 0) : 0;
    const known = this.bases.get(asset);
    const base = known?.version === version ? known : await this.trunk.log(asset).at(version);
    this.bases.set(asset, base);
    return base;
  }
}
