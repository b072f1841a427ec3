// Lakes of format 1, which have no logs: a manifest file for each partition, and tables only in their Hive folders.

import {
  type HiveFile,
  type HiveRecord,
  hiveFileSchema,
  hiveRecordOf,
  type Manifest,
  STATE_FOLDER,
  StarloomError,
} from '@starloom/core';
import * as z from 'zod';
import type { LakeStore } from '../lake-store.ts';
import { LAKE_FORMAT, parseJson, refuseNewerFormat } from '../log/commit.ts';
import { Head } from '../log/head.ts';
import { storedManifestSchema } from './format-4.ts';

const ROOT = `${STATE_FOLDER}/manifests/`;
/** A release that knows only format 1 takes this for a manifest of a newer one, and says to upgrade. */
const MARKER = 'upgraded.json';

const ADDED_SINCE = {
  inputCommits: {},
  code: null,
  erasures: null,
  readInFull: false,
  unfinished: null,
  hidden: false,
  leftOut: [],
  restoredTo: null,
  writer: null,
  hashedBy: 'duckdb-hash-sum-1',
  hourSlices: null,
  partitionedBy: null,
  columns: null,
  folders: [],
};

const oldSchema = z.looseObject({ format: z.literal(1), leaves: z.array(hiveFileSchema) });

export interface OldPartition {
  readonly manifest: Manifest;
  readonly hiveFiles: readonly HiveFile[];
}

/** Spark misreads these folder names: empty text, and escapes of letters outside ASCII. */
const OLD_FOLDER_NAME = /=\/|%[89A-F]/;

/** An export with such names is out of date. */
export function oldHiveRecord(manifest: Manifest, files: readonly HiveFile[]): HiveRecord {
  const record = hiveRecordOf(manifest, files);
  return files.some(({ key }) => OLD_FOLDER_NAME.test(key)) ? { ...record, from: null } : record;
}

/** A damaged manifest is never taken for a missing one: the rebuild would drop the rows of archived raw files. */
function parse(text: string, file: string): OldPartition {
  const json = parseJson(text);
  const old = oldSchema.safeParse(json).data;
  const manifest = storedManifestSchema.safeParse({ ...old, ...ADDED_SINCE }).data;
  if (old === undefined || manifest === undefined) {
    refuseNewerFormat(json, file);
    throw new StarloomError(
      'usage',
      `${file} is damaged. Restore it from a backup, or delete it to build the partition again. ` +
        'A source is then built from the raw files that are still in the input, without the rows of archived ones.',
      { file },
    );
  }
  const names = old.leaves[0]?.key.split('/').slice(1 + Object.keys(manifest.pathValues).length, -1) ?? [];
  const folders = names.map((name) => name.slice(0, name.indexOf('=')));
  return { manifest: { ...manifest, folders }, hiveFiles: old.leaves };
}

/** Editors and file browsers leave other files beside them. */
const isManifest = (name: string) => name.endsWith('.json') && !name.startsWith('.') && name !== MARKER;

export class OldManifests {
  constructor(private readonly store: LakeStore) {}

  async read(asset: string): Promise<OldPartition[]> {
    const files = await this.store.list(`${ROOT}${asset}/`, (name) => !isManifest(name));
    const texts = await this.store.readTexts(files);
    return files.flatMap(({ key }, index) => {
      const text = texts[index];
      return typeof text === 'string' ? [parse(text, `${this.store.uri}/${key}`)] : [];
    });
  }

  /** What `readLogs` gives, or the asset as it is in format 1 if it has no log yet. */
  async unlessLogged<State extends { head: Head<Manifest> }>(asset: string, readLogs: () => Promise<State>) {
    const state = await readLogs();
    if (state.head.version > 0) return state;
    const old = await this.read(asset);
    // An upgrade may have removed some of them since the log was read.
    const again = await readLogs();
    if (again.head.version > 0 || old.length === 0) return again;
    const exported = Head.of(old.map(({ manifest, hiveFiles }) => oldHiveRecord(manifest, hiveFiles)));
    return { head: Head.of(old.map(({ manifest }) => manifest)), exported };
  }

  /** The assets that still have manifests of format 1, and those that older releases have been shut out of. */
  async assets(skip?: (asset: string) => boolean): Promise<Record<'old' | 'marked', ReadonlySet<string>>> {
    const [old, marked] = [new Set<string>(), new Set<string>()];
    for (const { key } of await this.store.list(ROOT, skip)) {
      const [asset = '', name = ''] = key.slice(ROOT.length).split('/');
      if (name === MARKER) marked.add(asset);
      else if (isManifest(name)) old.add(asset);
    }
    return { old, marked };
  }

  /** Makes releases that know only format 1 refuse the asset. */
  async mark(asset: string): Promise<void> {
    await this.store.write(`${ROOT}${asset}/${MARKER}`, JSON.stringify({ format: LAKE_FORMAT }));
  }

  /** Call it once the asset's log holds all that these files did. The manifests go last: they show that work is left. */
  async remove(asset: string): Promise<void> {
    for (const folder of ['staged', 'claims']) await this.store.removeFolder(`${STATE_FOLDER}/${folder}/${asset}/`);
    const manifests = await this.store.list(`${ROOT}${asset}/`, (name) => name === MARKER);
    await this.store.remove(manifests.map(({ key }) => key));
  }
}
