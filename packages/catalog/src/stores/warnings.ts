// The warnings that stand on each asset's partitions. They are documents, so that the catalog's format stays the same.
import { isDeepStrictEqual } from 'node:util';
import { type AssetWarnings, groupWarnings, type PartitionStatus } from '@starloom/core';
import type { Kysely } from 'kysely';
import type { Writer } from '../database/database.ts';
import type { Tables } from '../tables.ts';
import { putDocument } from './documents.ts';

export const WARNINGS_PREFIX = 'warnings ';
const MOST_KEPT = 20;

export async function readWarnings(db: Kysely<Tables>): Promise<Map<string, AssetWarnings>> {
  const rows = await db.selectFrom('documents').selectAll().where('name', 'like', `${WARNINGS_PREFIX}%`).execute();
  return new Map(rows.map(({ name, body }) => [name.slice(WARNINGS_PREFIX.length), JSON.parse(body)]));
}

export async function syncWarnings(writer: Writer, byAsset: ReadonlyMap<string, readonly PartitionStatus[]>) {
  const stored = await readWarnings(writer.db);
  for (const [asset, statuses] of byAsset) {
    const warned = statuses.filter(({ warnings }) => warnings);
    const now: AssetWarnings = { partitions: warned.length, groups: groupWarnings(warned).slice(0, MOST_KEPT) };
    const name = WARNINGS_PREFIX + asset;
    if (warned.length === 0 && stored.has(asset))
      await writer.db.deleteFrom('documents').where('name', '=', name).execute();
    else if (warned.length > 0 && !isDeepStrictEqual(now, stored.get(asset))) await putDocument(writer, name, now);
  }
}
