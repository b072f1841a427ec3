// Makes one partition's Hive folder hold its latest commit. It takes no lock: whoever has written looks at the log
// again, and starts over if the partition has changed. What a crash leaves, the next plan finds as drift.

import { mkdtempSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  exportWaitsFor,
  HIVE_FILE,
  type HiveFile,
  type HiveRecord,
  hiveFolderOf,
  hiveRecordOf,
  type Manifest,
  mapInGroups,
  StarloomError,
  type StoredFile,
} from '@starloom/core';
import { type Listed, nullIfOvertaken } from '@starloom/lake';
import type { StepResources } from '../../common/resources.ts';
import { type FolderFile, findFolders } from './find-folders.ts';
import { isOwnFile, listHive } from './hive-listing.ts';
import { writeFolders } from './write-folders.ts';

const MAX_TRIES = 10;

export interface ExportRequest {
  readonly table: string;
  readonly key: string | null;
  /** Where to look for files to remove, if neither log knows the partition. */
  readonly unrecordedFolder?: string | undefined;
  /** Write again even the files that are unchanged. */
  readonly rewrite?: boolean;
  /** Also remove the Parquet files that Starloom did not write. */
  readonly prune?: boolean;
  /** What the step that built the partition has found out already. */
  readonly known?:
    | { readonly data: StoredFile | null; readonly listed: Listed; readonly folders: readonly FolderFile[] }
    | undefined;
}

export interface Exported {
  readonly files: readonly HiveFile[];
  /** How many files were written, and how many removed. */
  readonly written: number;
  readonly removed: number;
}

export const NOT_EXPORTED: Exported = { files: [], written: 0, removed: 0 };

interface Version {
  readonly manifest: Manifest;
  readonly data: StoredFile;
  readonly record: HiveRecord | null;
  readonly listed: Listed;
}

/** The files that a version needs: those that are in place, and the keys of the rest, which `put` writes. */
interface Draft {
  readonly kept: readonly HiveFile[];
  readonly keys: readonly string[];
  /** Null if the store refused, because someone else has written since the listing. */
  put(): Promise<HiveFile[] | null>;
}

const draftOf = (kept: readonly HiveFile[]): Draft => ({ kept, keys: [], put: async () => [] });

/** A table's one file, or all of an artifact's. */
function draftCopies({ lake, signal }: StepResources, { manifest, data, record, listed }: Version): Draft {
  const { files = [{ ...data, path: HIVE_FILE }], version } = manifest;
  const recorded = new Map(record?.from === data.key ? record.files.map((file) => [file.key, file]) : []);
  const copies = files.map((file) => ({ file, key: hiveFolderOf(manifest) + file.path }));
  const inPlace = ({ key }: { readonly key: string }) =>
    listed.has(key) && recorded.get(key)?.stamp === listed.get(key) ? recorded.get(key) : undefined;
  const missing = copies.filter((copy) => !inPlace(copy));
  return {
    kept: copies.flatMap((copy) => inPlace(copy) ?? []),
    keys: missing.map(({ key }) => key),
    async put() {
      const written = await mapInGroups(missing, async ({ file, key }) => {
        const stamp = await lake.store.copyFile(file, key, listed, signal);
        return stamp === null
          ? null
          : { key, stamp, bytes: file.bytes, rows: manifest.files ? 1 : manifest.rows, version };
      });
      return written.every((file) => file !== null) ? written : null;
    },
  };
}

async function draftFolders(
  resources: StepResources,
  { manifest, data, record, listed }: Version,
  { known, rewrite }: ExportRequest,
): Promise<Draft> {
  const { lake, signal } = resources;
  const intact = (record?.files ?? []).filter(({ key, stamp }) => listed.get(key) === stamp);
  if (record?.from === data.key && intact.length === record.files.length) return draftOf(intact);

  const [path = ''] = await lake.localPaths([data], signal);
  const wanted = known?.data?.key === data.key ? known.folders : await findFolders(resources.db, manifest, path);
  const before = new Map(rewrite ? [] : intact.map((file) => [file.key, file]));
  const isKept = ({ key, version }: FolderFile) => before.get(key)?.version === version;
  const files = wanted.filter((file) => !isKept(file));
  const keys = files.map(({ key }) => key);
  const outbox = mkdtempSync(join(resources.directory, 'export-'));
  await writeFolders(resources.engine, { manifest, path, files, outbox }, signal);
  return {
    kept: wanted.filter(isKept).flatMap(({ key }) => before.get(key) ?? []),
    keys,
    async put() {
      const sized = files.map(({ key, rows, version }) => ({
        key,
        rows,
        version,
        bytes: statSync(join(outbox, key)).size,
      }));
      const stamps = await lake.store.putFiles(outbox, keys, listed, signal);
      return stamps && sized.map((file) => ({ stamp: stamps.get(file.key) ?? '', ...file }));
    },
  };
}

/** Null if it has to start over. */
async function exportOnce(resources: StepResources, request: ExportRequest): Promise<Exported | null> {
  const { lake, runId, signal } = resources;
  const { table, key } = request;
  const { head, exported } = await lake.state(table);
  const [manifest, record] = [head.get(key), exported.get(key)];
  const folder = manifest ? hiveFolderOf(manifest) : (record?.folder ?? request.unrecordedFolder);
  if (folder === undefined || exportWaitsFor(head.entries) !== null) return NOT_EXPORTED;
  const isOvertaken = async () => (await lake.head(table)).get(key)?.data?.key !== manifest?.data?.key;

  const listed = request.known?.listed ?? (await listHive(lake, folder, Boolean(manifest?.files)));
  const version = manifest?.data && { manifest, data: manifest.data, record, listed };
  const draft = !version
    ? draftOf([])
    : version.manifest.folders.length > 0
      ? await draftFolders(resources, version, request)
      : draftCopies(resources, version);
  const wanted = new Set([...draft.kept.map((file) => file.key), ...draft.keys]);
  const others = [...listed.keys()].filter((file) => (request.prune && !manifest?.files) || isOwnFile(file));
  const present = new Set([...others, ...(record?.files ?? []).map((file) => file.key)]);
  const extras = [...present].filter((file) => !wanted.has(file));
  if ((extras.length > 0 || draft.keys.length > 1) && (await isOvertaken())) return null;

  // Removing comes first, so that a reader may miss a row for a moment but never finds it twice.
  signal.throwIfAborted();
  await lake.store.remove(extras, signal);
  const written = draft.keys.length > 0 ? await draft.put() : [];
  if (written === null) return null;
  const files = [...draft.kept, ...written];
  const next = version ? hiveRecordOf(version.manifest, files) : null;
  if (!isDeepStrictEqual(next, record)) {
    // Another exporter that has recorded its files meanwhile may have written them over these.
    const change = { runId, operation: 'export', basedOn: exported, ...(next ? { put: [next] } : { remove: [key] }) };
    if (!(await lake.trunk.hiveLog(table).commit(change).catch(nullIfOvertaken))) return null;
  }
  return (await isOvertaken()) ? null : { files, written: written.length, removed: extras.length };
}

export async function exportPartition(resources: StepResources, request: ExportRequest): Promise<Exported> {
  let exported = await exportOnce(resources, request);
  for (let tries = 1; exported === null; tries++) {
    if (tries === MAX_TRIES)
      throw new StarloomError(
        'transient',
        `Its Hive files in ${resources.lake.store.uri} kept changing while they were written.`,
      );
    exported = await exportOnce(resources, { ...request, known: undefined, rewrite: false });
  }
  return exported;
}
