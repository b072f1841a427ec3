import type { RunRef } from '@starloom/core';
import { KeptVersions } from '../common/kept-versions.ts';
import type { Machine } from '../common/resources.ts';
import type { Workspace } from '../common/workspace.ts';
import { Listing } from '../listing/listing.ts';
import { RunCache } from '../step/run-cache.ts';
import type { PlanPages } from './plan-pages.ts';

const MAX_KEPT = 8;

interface Remembered {
  listing: Listing | undefined;
  kept?: KeptVersions;
  cache?: RunCache;
  pages?: PlanPages;
  isPrepared: Promise<boolean>;
  code?: string;
}

/** What this worker knows of the runs that it has lately served. Losing it costs only another look at the lake. */
export class RunMemory {
  private readonly byRun = new Map<string, Remembered>();

  constructor(private firstListing: Listing | undefined) {}

  listing(runId: string, workspace: Workspace): Listing {
    const run = this.of(runId);
    run.listing ??= new Listing(workspace);
    return run.listing.forRun(runId);
  }

  keptVersions(runId: string, { lake }: Workspace): KeptVersions {
    const run = this.of(runId);
    run.kept ??= new KeptVersions(lake);
    return run.kept;
  }

  cache(runId: string, { scratchDirectory }: Machine): RunCache {
    const run = this.of(runId);
    run.cache ??= new RunCache(scratchDirectory);
    return run.cache;
  }

  /** The rest of the last plan that this worker made for the run. */
  pages(runId: string): PlanPages | undefined {
    return this.of(runId).pages;
  }

  keepPages(runId: string, pages: PlanPages): void {
    this.of(runId).pages = pages;
  }

  /** Calls `prepare` until it has succeeded once for this run. It says whether the listing is out of date. */
  async prepareOnce(runId: string, prepare: () => Promise<boolean>): Promise<void> {
    const run = this.of(runId);
    const done = run.isPrepared.then(async (isPrepared) => {
      if (!isPrepared && (await prepare())) run.listing = undefined;
      return true;
    });
    run.isPrepared = done.catch(() => false);
    await done;
  }

  /** Forgets what it knows of a run if that was learnt under other code, the run's or this worker's. */
  followCode({ runId, codeVersion }: RunRef, { pipeline }: Workspace): void {
    const code = `${codeVersion} ${pipeline.codeVersion}`;
    if ((this.of(runId).code ?? code) !== code) this.forget(runId);
    this.of(runId).code = code;
  }

  forget(runId: string): void {
    this.byRun.get(runId)?.cache?.clear();
    this.byRun.delete(runId);
  }

  private of(runId: string): Remembered {
    const run = this.byRun.get(runId) ?? { listing: this.firstListing, isPrepared: Promise.resolve(false) };
    this.firstListing = undefined;
    this.byRun.delete(runId);
    this.byRun.set(runId, run);
    const [oldest] = this.byRun.keys();
    if (this.byRun.size > MAX_KEPT && oldest !== undefined) this.forget(oldest);
    return run;
  }
}
