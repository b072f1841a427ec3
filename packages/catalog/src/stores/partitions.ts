import { isDeepStrictEqual } from 'node:util';
import type { CurrentState, PartitionStatus } from '@starloom/core';
import type { Kysely } from 'kysely';
import type { LakeVersion, PartitionStore } from '../catalog.ts';
import type { Database, Writer } from '../database/database.ts';
import { toJson, toPartitionKey, toPartitionStatus } from '../records.ts';
import type { PartitionKey, PartitionRow, Tables } from '../tables.ts';
import { putDocument, readDocument } from './documents.ts';
import { folderRows } from './folders.ts';
import {
  changePartitions,
  missingPartition,
  NOT_FAILED,
  type PartitionChange,
  UNCHECKED,
} from './partition-changes.ts';
import { syncWarnings } from './warnings.ts';

function sameVersion(row: PartitionRow, status: PartitionStatus): boolean {
  return row.built_at === status.builtAt && row.run_id === status.runId;
}

function agrees(row: PartitionRow, status: PartitionStatus): boolean {
  const sameSize = row.rows === status.rows && row.bytes === status.bytes;
  return row.state === status.state && row.reason === status.reason && sameSize && sameVersion(row, status);
}

function withStatus(before: PartitionRow, status: PartitionStatus): PartitionRow {
  const { state, reason, rows, bytes } = status;
  const stillFailed = state === 'failed';
  const unseenBuild = { previous_rows: before.rows, duration_ms: null, metrics: null, ingest: null };
  const checksAreOver = !sameVersion(before, status) || (state === 'fresh' && before.checks_failed > 0);
  return {
    ...before,
    ...(sameVersion(before, status) ? {} : unseenBuild),
    ...(stillFailed ? {} : NOT_FAILED),
    ...(checksAreOver && !stillFailed ? UNCHECKED : {}),
    state,
    reason,
    rows,
    bytes,
    built_at: status.builtAt,
    run_id: status.runId,
  };
}

/** For versions that another home built, or that were exported after their step. */
async function addMissingFolders({ db, put }: Writer, asset: string, versions: readonly LakeVersion[]): Promise<void> {
  const exported = versions.filter(({ hiveFiles }) => hiveFiles[0]?.key.includes('='));
  if (exported.length === 0) return;
  const rows = await db.selectFrom('folders').select('partition').distinct().where('asset', '=', asset).execute();
  const known = new Set(rows.map(({ partition }) => partition));
  const keyed = exported.map(({ partition, hiveFiles }) => ({ key: toPartitionKey({ asset, partition }), hiveFiles }));
  await put(
    'folders',
    keyed.flatMap(({ key, hiveFiles }) => (known.has(key.partition) ? [] : folderRows(key, hiveFiles))),
  );
}

/** Restored rows have the metrics of the build that made them. */
async function metricsOf({ db }: Writer, { asset, partition }: PartitionKey, { version }: LakeVersion) {
  const build = await db
    .selectFrom('materializations')
    .select('metrics')
    .where((row) => row.and({ asset, partition, version }))
    .orderBy('built_at', 'desc')
    .limit(1)
    .executeTakeFirst();
  return build?.metrics ?? null;
}

async function syncAsset(
  writer: Writer,
  asset: string,
  statuses: readonly PartitionStatus[],
  listedAt: number,
  versions: readonly LakeVersion[],
): Promise<void> {
  const rows = await writer.db.selectFrom('partitions').selectAll().where('asset', '=', asset).execute();
  const unlisted = new Map(rows.map((row) => [row.partition, row]));
  const published = new Map(versions.map((version) => [version.partition, version]));
  const changes: PartitionChange[] = [];
  const current: LakeVersion[] = [];
  for (const status of statuses) {
    const key = toPartitionKey(status);
    const before = unlisted.get(key.partition);
    unlisted.delete(key.partition);
    if (before && before.written_at > listedAt) continue;
    const version = published.get(status.partition);
    if (version) current.push(version);
    if (before && agrees(before, status)) continue;
    const after = withStatus(before ?? missingPartition(key), status);
    const unseen = before && sameVersion(before, status) ? undefined : version;
    const known = unseen && {
      ingest: toJson(unseen.ingest ?? null),
      metrics: unseen.restoredTo ? await metricsOf(writer, key, unseen) : null,
    };
    changes.push({ before, after: { ...after, ...known } });
  }
  for (const before of unlisted.values()) {
    if (before.written_at <= listedAt) changes.push({ before });
  }
  await changePartitions(writer, asset, changes);
  const lostItsExport = current.length === statuses.length && current.every(({ hiveFiles }) => hiveFiles.length === 0);
  if (lostItsExport && current.length > 0) await writer.db.deleteFrom('folders').where('asset', '=', asset).execute();
  else await addMissingFolders(writer, asset, current);
}

/** Released catalogs have the document under this name. */
const CURRENT_STATES = 'standings';

async function readCurrentStates(db: Kysely<Tables>): Promise<Map<string, CurrentState>> {
  return new Map(await readDocument<[string, CurrentState][]>(db, CURRENT_STATES));
}

export function partitionStore({ db, write }: Database): PartitionStore {
  return {
    sync: (assets, statuses, listedAt, versions) =>
      write(async (writer) => {
        const byAsset = new Map<string, PartitionStatus[]>(assets.map((asset) => [asset, []]));
        for (const status of statuses) byAsset.get(status.asset)?.push(status);
        for (const [asset, own] of byAsset) await syncAsset(writer, asset, own, listedAt, versions?.get(asset) ?? []);
        await syncWarnings(writer, byAsset);
      }),

    async saveCurrentStates(given) {
      const merged = async (from: Kysely<Tables>) => {
        const stored = await readCurrentStates(from);
        const known = [...new Map([...stored, ...given])].filter(([, one]) => (one.dataAsOf ?? one.cursor) !== null);
        return isDeepStrictEqual([...stored], known) ? null : known;
      };
      if ((await merged(db)) === null) return;
      await write(async (writer) => {
        const currentStates = await merged(writer.db);
        if (currentStates) await putDocument(writer, CURRENT_STATES, currentStates);
      });
    },

    currentStates: () => readCurrentStates(db),

    async failed() {
      const rows = await db
        .selectFrom('partitions')
        .selectAll()
        .where('state', '=', 'failed')
        .where('failed_run_id', 'is not', null)
        .orderBy('asset')
        .orderBy('partition')
        .execute();
      return rows.map(toPartitionStatus);
    },
  };
}
