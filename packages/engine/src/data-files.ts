// The files that manifests name. A name is never used twice, so readers and caches can trust it.
import { statSync } from 'node:fs';
import type { Manifest, StoredFile } from '@starloom/core';
import { type Lake, nonce } from '@starloom/lake';
import type { Bench } from './bench.ts';

/** A name starts with its time, since a hard link has the time of the file that it links to. */
const newKey = (lake: Lake, asset: string) => `${lake.dataFolder(asset)}${Date.now()}-${nonce()}.parquet`;

/** When a data file was stored. Infinity for a file that Starloom did not name. */
export function storedAt(key: string): number {
  return Number(/\/(\d{13})-\w+\.parquet$/.exec(key)?.[1] ?? Infinity);
}

export function dataFilesOf({ data, rejects }: Manifest): StoredFile[] {
  return [data, rejects].filter((file) => file !== null);
}

export async function isIntact(lake: Lake, { key, bytes }: StoredFile): Promise<boolean> {
  return (await lake.store.stat(key))?.bytes === bytes;
}

/** The file is on disk when this returns, and so before any commit that names it. */
export async function storeFile({ lake, signal }: Bench, asset: string, path: string): Promise<StoredFile> {
  signal.throwIfAborted();
  const file = { key: newKey(lake, asset), bytes: statSync(path).size };
  await lake.store.addFile(file.key, path, signal);
  return file;
}

/**
 * Copies a manifest's files into its asset's own folder. One that `canTrust` refuses gets a name and no file, which the
 * planner finds as a lost file.
 */
export async function adoptFiles(
  { lake, signal }: Bench,
  manifest: Manifest,
  canTrust: (file: StoredFile) => Promise<boolean>,
): Promise<Manifest> {
  async function adopt(file: StoredFile | null): Promise<StoredFile | null> {
    if (file === null) return null;
    const key = newKey(lake, manifest.asset);
    if (await canTrust(file)) await lake.store.copyFile(file, key, new Map(), signal);
    return { key, bytes: file.bytes };
  }
  return { ...manifest, data: await adopt(manifest.data), rejects: await adopt(manifest.rejects) };
}
