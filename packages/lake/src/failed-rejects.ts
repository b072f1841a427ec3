// The rejects of partitions that failed, which no commit names. A file's key says all that is known of it.
import type { StoredFile } from '@starloom/core';
import type { Lake } from './lake.ts';
import { nonce } from './nonce.ts';

export interface FailedRejects {
  readonly asset: string;
  readonly partition: string | null;
  readonly storedAt: number;
  readonly rows: number;
  /** It has the columns of a manifest's `rejects`. */
  readonly file: StoredFile;
}

const KEY = /([^/]+)\/p=([^/]*)\/(\d+)-(\d+)-\w+\.parquet$/;

const folderOf = ({ folder }: Lake) => `${folder}rejected/`;

export function storeFailedRejects(
  lake: Lake,
  { asset, partition, rows }: Pick<FailedRejects, 'asset' | 'partition' | 'rows'>,
  path: string,
  signal: AbortSignal,
): Promise<void> {
  const key = `${folderOf(lake)}${asset}/p=${partition ?? ''}/${Date.now()}-${rows}-${nonce()}.parquet`;
  return lake.store.addFile(key, path, signal);
}

/** By asset and partition, and then oldest first. */
export async function listFailedRejects(lake: Lake): Promise<FailedRejects[]> {
  return (await lake.store.list(folderOf(lake))).flatMap(({ key, bytes }) => {
    const [, asset, partition, storedAt, rows] = KEY.exec(key) ?? [];
    if (asset === undefined) return [];
    return {
      asset,
      partition: partition || null,
      storedAt: Number(storedAt),
      rows: Number(rows),
      file: { key, bytes },
    };
  });
}

export async function removeFailedRejects(lake: Lake, picks: (rejects: FailedRejects) => boolean): Promise<void> {
  const keys = (await listFailedRejects(lake)).filter(picks).map(({ file }) => file.key);
  if (keys.length > 0) await lake.store.remove(keys);
}
