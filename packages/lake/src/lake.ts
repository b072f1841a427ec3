// The lake: for each asset a log of commits over data files that never change, and for each table an export of it.
import {
  ASSETS_FOLDER,
  assetFolder,
  type Erasure,
  erasureSchema,
  getOrCreate,
  type HiveRecord,
  hiveRecordSchema,
  type Manifest,
  type Owner,
  ownerSchema,
  STATE_FOLDER,
  type StoredFile,
} from '@starloom/core';
import type { z } from 'zod';
import type { LakeStore } from './lake-store.ts';
import { commitParser, type Entry } from './log/commit.ts';
import type { Head } from './log/head.ts';
import { type Change, Log } from './log/log.ts';
import { OldManifests } from './upgrade/format-1.ts';
import { storedManifestSchema } from './upgrade/format-4.ts';

/** An asset's partitions, and what its Hive folders were last given. */
export interface AssetState {
  readonly head: Head<Manifest>;
  readonly exported: Head<HiveRecord>;
}

/** What the lake and its branches both do. */
export abstract class Lake {
  /** Null for the lake itself. */
  abstract readonly branch: string | null;
  /** The lake itself, also when this is a branch of it. */
  abstract readonly trunk: Trunk;
  /** Where it keeps what is its own. Ends in `/`. */
  abstract readonly folder: string;
  /** The forms in which readers outside Starloom get its tables. */
  abstract readonly exports: readonly ('hive' | 'delta')[];
  readonly owner: Log<Owner>;
  readonly erasures: Log<Erasure>;

  constructor(readonly store: LakeStore) {
    this.owner = this.openLog(
      'the lake',
      `${STATE_FOLDER}/owner/`,
      ownerSchema,
      'delete its folder, which the next run writes again',
    );
    this.erasures = this.openLog(
      'the erasures',
      `${STATE_FOLDER}/erasures/`,
      erasureSchema,
      'delete its folder, which lets raw files bring erased records back',
    );
  }

  /** The latest version. */
  abstract head(asset: string): Promise<Head<Manifest>>;

  abstract state(asset: string): Promise<AssetState>;

  /** Gives the version that holds the change. */
  abstract commit(asset: string, change: Change<Manifest>): Promise<Head<Manifest>>;

  /** The names of all assets that the lake has held, whether or not a pipeline still has them. */
  abstract assets(): Promise<string[]>;

  /** Where the asset's new data files go. */
  dataFolder(asset: string): string {
    return `${this.folder}tables/${asset}/data/`;
  }

  /** The names of the folders in one of its own. */
  async foldersIn(prefix: string): Promise<string[]> {
    return ((await this.store.children(prefix)) ?? []).flatMap(({ name, isFolder }) => (isFolder ? [name] : []));
  }

  /** In key order. */
  async manifests(asset: string): Promise<readonly Manifest[]> {
    return (await this.head(asset)).entries;
  }

  /** Paths on this machine for files that manifests name, in the order asked. */
  localPaths(files: readonly StoredFile[], signal?: AbortSignal): Promise<string[]> {
    return this.store.dataPaths(files, signal);
  }

  /** The same paths, by each file's key. */
  async localPathsByKey(files: readonly StoredFile[], signal?: AbortSignal): Promise<Map<string, string>> {
    const paths = await this.localPaths(files, signal);
    return new Map(files.map(({ key }, index) => [key, paths[index] ?? '']));
  }

  protected openLog<E extends Entry>(name: string, folder: string, entry: z.ZodType<E>, lastResort: string): Log<E> {
    return new Log(name, { store: this.store, folder, parse: commitParser(entry), lastResort });
  }
}

/** The lake itself, which alone has a history and exports. */
export class Trunk extends Lake {
  readonly branch = null;
  readonly trunk = this;
  readonly folder = `${STATE_FOLDER}/`;
  readonly exports = ['hive', 'delta'] as const;
  readonly oldManifests = new OldManifests(this.store);
  private readonly logs = new Map<string, Log<Manifest>>();
  private readonly hiveLogs = new Map<string, Log<HiveRecord>>();

  /** The asset's own log, which says what it holds. */
  log(asset: string): Log<Manifest> {
    const lastResort = `delete ${assetFolder(asset)} to build ${asset} again. A source then lacks the rows of archived raw files`;
    const open = () => this.openLog(asset, `${assetFolder(asset)}_log/`, storedManifestSchema, lastResort);
    return getOrCreate(this.logs, asset, open);
  }

  /** The log of what was exported to a table's Hive folders. Losing it costs only another export. */
  hiveLog(table: string): Log<HiveRecord> {
    const folder = `${assetFolder(table)}_hive/`;
    const open = () => this.openLog(table, folder, hiveRecordSchema, `delete ${folder} to export ${table} again`);
    return getOrCreate(this.hiveLogs, table, open);
  }

  commit(asset: string, change: Change<Manifest>): Promise<Head<Manifest>> {
    return this.log(asset).commit(change);
  }

  /** An asset that has yet to be upgraded from format 1 is read as it is. */
  async head(asset: string): Promise<Head<Manifest>> {
    return (await this.oldManifests.unlessLogged(asset, async () => ({ head: await this.log(asset).head() }))).head;
  }

  state(asset: string): Promise<AssetState> {
    const read = async () => ({ exported: await this.hiveLog(asset).head(), head: await this.log(asset).head() });
    return this.oldManifests.unlessLogged(asset, read);
  }

  /** The assets that no run has finished upgrading from a released format. */
  async awaitingUpgrade(): Promise<ReadonlySet<string>> {
    return (await this.oldManifests.assets()).old;
  }

  async assets(): Promise<string[]> {
    const names = new Set(await this.foldersIn(ASSETS_FOLDER));
    const { old } = await this.oldManifests.assets((name) => names.has(name));
    return [...new Set([...names, ...old])];
  }
}
