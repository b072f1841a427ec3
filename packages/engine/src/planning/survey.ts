import {
  type Asset,
  type Facts,
  type Manifest,
  type Outcomes,
  parseStepId,
  type RawChange,
  stepId,
} from '@starloom/core';
import type { Workspace } from '../workspace.ts';
import { findDamage } from './damage.ts';
import { listRaw, type RawListing } from './raw-listing.ts';

interface Findings {
  readonly raw: RawListing | null;
  readonly damage: ReadonlyMap<string, string>;
}

const SETTLED: RawChange = { reason: null, archived: null, hasFiles: true };

/**
 * Looks at the input and the lake. Listing thousands of files is slow, so a survey lists each asset's only once and a
 * run keeps its survey; manifests are read anew each time.
 */
export class Survey {
  readonly startedAt = Date.now();
  private readonly findings = new Map<string, Promise<Findings>>();

  constructor(private readonly workspace: Workspace) {}

  async facts(assets: readonly Asset[], outcomes: Outcomes = new Map()): Promise<Facts> {
    const { lake, catalog } = this.workspace;
    const failed = await catalog.partitions.failed();
    const manifests = new Map<string, Manifest[]>();
    const raw = new Map<string, Map<string | null, RawChange>>();
    const damage = new Map<string, string>();
    await Promise.all(
      assets.map(async (asset) => {
        const found = await this.inspect(asset);
        manifests.set(asset.name, await lake.manifests(asset.name));
        if (found.raw) raw.set(asset.name, new Map(found.raw.changes));
        for (const [id, reason] of found.damage) damage.set(id, reason);
      }),
    );

    // The listings are older than what this run has built since.
    const published = new Set([...manifests.values()].flat().map(stepId));
    for (const [id, outcome] of outcomes) {
      if (outcome === 'failed') continue;
      const { asset, partition } = parseStepId(id);
      damage.delete(id);
      if (published.has(id)) raw.get(asset)?.set(partition, SETTLED);
      else raw.get(asset)?.delete(partition);
    }
    const failures = new Map(failed.map((status) => [stepId(status), status.reason ?? 'its last build failed']));
    return { nowMs: this.startedAt, manifests, raw, damage, failures };
  }

  async listing(asset: Asset): Promise<RawListing | null> {
    return (await this.inspect(asset)).raw;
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
    const manifests = await this.workspace.lake.manifests(asset.name);
    const [raw, damage] = await Promise.all([
      asset.kind === 'source' ? listRaw(this.workspace, asset, manifests) : null,
      findDamage(this.workspace.lake, asset, manifests),
    ]);
    return { raw, damage };
  }
}
