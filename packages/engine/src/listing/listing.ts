// Gathers what the planner needs to know of the input and the lake.
import { isDeepStrictEqual } from 'node:util';
import { type Asset, type HiveRecord, listingStepId, type Manifest, parseStepId, stepId } from '@starloom/core';
import { type AssetState, Head } from '@starloom/lake';
import type { Drift, Facts, Outcomes, RawChange } from '@starloom/planner';
import { toFailure } from '../common/failures.ts';
import type { Workspace } from '../common/workspace.ts';
import { upgradeManifests } from '../upgrade/manifests.ts';
import { assetsBeingErased } from './being-erased.ts';
import { findDrift } from './drift.ts';
import type { SourceListing } from './list-source.ts';
import { findRename, partitionsToAdopt } from './renames.ts';
import { type Listed, tryListing } from './try-listing.ts';
import { findWatchedFiles } from './watched-files.ts';

export interface LakeFacts extends Facts {
  /** By asset. */
  readonly exported: ReadonlyMap<string, AssetState['exported']>;
  /** By source, for those whose files were listed. */
  readonly hasFiles: ReadonlyMap<string, boolean>;
}

/** An asset's logs, and its manifests as they will be once a run has carried out its rename, if it has one. */
interface AssetView extends AssetState {
  readonly manifests: readonly Manifest[];
  readonly renamedFrom: string | null;
}

interface Findings extends Listed {
  readonly view: AssetView;
  readonly drift: ReadonlyMap<string | null, Drift>;
}

const NO_FILES: Listed = { raw: null, fault: null };
/** Restored rows do not follow from today's input, so that can be rid of a record while they still have it. */
const RESTORED: Drift = { kind: 'data', reason: 'its restored rows may hold erased records' };
const UP_TO_DATE: RawChange = { reason: null, archived: null, hasFiles: true, bytes: 0 };

/** The drift that was found, but for partitions that have been built or exported since. */
function driftNow({ view: then, drift }: Findings, now: AssetView): (readonly [string | null, Drift])[] {
  if (now.renamedFrom !== null) {
    const renamed = { kind: 'export', reason: `it was renamed from ${now.renamedFrom}` } as const;
    return now.manifests.map(({ partition }) => [partition, renamed]);
  }
  const recordsOf = ({ head, exported }: AssetState, key: string | null) => [head.get(key)?.data, exported.get(key)];
  return [...drift].filter(([key]) => isDeepStrictEqual(recordsOf(then, key), recordsOf(now, key)));
}

/** By step id. What was found of a partition lapses with its rows. */
async function brokenKeysIn({ catalog }: Workspace, manifests: Facts['manifests']): Promise<Map<string, string>> {
  const broken = new Map<string, string>();
  for (const { asset, partitions, message } of await catalog.foreignKeys.broken()) {
    const versions = new Map(manifests.get(asset)?.map(({ partition, version }) => [partition, version]));
    for (const { partition, version } of partitions)
      if (versions.get(partition) === version) broken.set(stepId({ asset, partition }), message);
  }
  return broken;
}

/**
 * Listing thousands of files is slow, so each asset's are listed only once, and a run keeps its listing. The logs are
 * read anew each time.
 */
export class Listing {
  readonly startedAt = Date.now();
  private readonly findings = new Map<string, Promise<Findings>>();

  private runId: string | undefined;
  private runTimeMs: number | undefined;

  constructor(private readonly workspace: Workspace) {}

  forRun(runId: string): this {
    this.runId = runId;
    return this;
  }

  /** A run has one time, that of its launch, so that all of its plans, steps and attempts agree. */
  async nowMs(): Promise<number> {
    if (this.runId !== undefined) this.runTimeMs ??= (await this.workspace.catalog.runs.get(this.runId))?.createdAt;
    return this.runTimeMs ?? this.startedAt;
  }

  async facts(assets: readonly Asset[], outcomes: Outcomes = new Map()): Promise<LakeFacts> {
    const { pipeline, catalog } = this.workspace;
    const failed = await catalog.partitions.failed();
    const beingErased = await assetsBeingErased(this.workspace);
    const seen = await Promise.all(
      assets.map(async (asset) => ({
        asset,
        found: await this.inspectAfter(asset, outcomes),
        view: await this.view(asset),
      })),
    );
    const renames = new Map(
      seen.flatMap(({ asset, view }) => (view.renamedFrom === null ? [] : [[asset.name, view.renamedFrom]])),
    );
    const manifests = new Map<string, readonly Manifest[]>();
    const raw = new Map<string, Map<string | null, RawChange>>();
    const drift = new Map<string, Drift>();
    const unlisted = new Map<string, string>();
    const failures = new Map(failed.map((status) => [stepId(status), status.reason ?? 'its last build failed']));
    for (const { asset, found, view } of seen) {
      manifests.set(asset.name, await upgradeManifests(this.workspace, asset, view.manifests, renames));
      if (found.raw) raw.set(asset.name, new Map(found.raw.changes));
      if (found.fault) {
        const { message } = toFailure(found.fault);
        unlisted.set(asset.name, message);
        failures.set(listingStepId(asset), message);
      }
      for (const [partition, one] of driftNow(found, view)) drift.set(stepId({ asset: asset.name, partition }), one);
      for (const { partition, restoredTo, rows } of asset.kind === 'table' && beingErased.has(asset.name)
        ? view.manifests
        : [])
        if (restoredTo !== null && rows > 0) drift.set(stepId({ asset: asset.name, partition }), RESTORED);
    }

    // The listings are older than what this run has built since.
    const published = new Set([...manifests.values()].flat().map(stepId));
    for (const [id, outcome] of outcomes) {
      if (outcome === 'failed') continue;
      const { asset, partition } = parseStepId(id);
      drift.delete(id);
      if (published.has(id)) raw.get(asset)?.set(partition, UP_TO_DATE);
      else raw.get(asset)?.delete(partition);
    }
    const exported = new Map(seen.map(({ asset, view }) => [asset.name, view.exported]));
    const watchedFiles = await findWatchedFiles(pipeline, manifests);
    return {
      nowMs: await this.nowMs(),
      manifests,
      raw,
      unlisted,
      watchedFiles,
      drift,
      beingErased,
      failures,
      brokenKeys: await brokenKeysIn(this.workspace, manifests),
      exported,
      hasFiles: new Map(
        seen.flatMap(({ asset, found }) => (found.raw ? [[asset.name, found.raw.files.size > 0]] : [])),
      ),
    };
  }

  /** Null unless the asset is a source of files, and they can be listed. */
  async rawFiles(asset: Asset): Promise<SourceListing | null> {
    return asset.kind === 'source' ? (await this.inspect(asset)).raw : null;
  }

  async isUnlisted(asset: Asset): Promise<boolean> {
    return asset.kind === 'source' && (await this.inspect(asset)).fault !== null;
  }

  /** The asset as it was when its files were listed. */
  async asListed(asset: Asset): Promise<AssetView> {
    return (await this.inspect(asset)).view;
  }

  /** A step may have listed a source's files since they could not be. */
  private async inspectAfter(asset: Asset, outcomes: Outcomes): Promise<Findings> {
    const found = await this.inspect(asset);
    if (!found.fault || (outcomes.get(listingStepId(asset)) ?? 'failed') === 'failed') return found;
    this.findings.delete(asset.name);
    const again = await this.inspect(asset);
    // That step has had its turn, so nothing is left to hold back the readers.
    if (again.fault) throw again.fault;
    return again;
  }

  private inspect(asset: Asset): Promise<Findings> {
    const known = this.findings.get(asset.name);
    if (known) return known;
    const pending = this.look(asset);
    this.findings.set(asset.name, pending);
    pending.catch(() => this.findings.delete(asset.name));
    return pending;
  }

  private async look(asset: Asset): Promise<Findings> {
    const view = await this.view(asset);
    const [listed, drift] = await Promise.all([
      asset.kind === 'source' && !asset.pull ? tryListing(this.workspace, asset, view.manifests) : NO_FILES,
      findDrift(this.workspace, asset, view),
    ]);
    return { view, drift, ...listed };
  }

  private async view(asset: Asset): Promise<AssetView> {
    const { lake } = this.workspace;
    const state =
      asset.kind === 'table'
        ? await lake.state(asset.name)
        : { head: await lake.head(asset.name), exported: Head.of<HiveRecord>() };
    const rename = await findRename(this.workspace, asset, state.head);
    if (rename === null) return { ...state, manifests: state.head.entries, renamedFrom: null };
    const { entries } = Head.of([...state.head.entries, ...partitionsToAdopt(asset, state.head, rename)]);
    return { ...state, manifests: entries, renamedFrom: rename.from };
  }
}
