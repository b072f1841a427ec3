// The files that manifests name. A name is never used twice, so readers and caches can trust it.

import { statSync } from 'node:fs';
import { type Manifest, manifestSchema, mapInGroups, type StoredFile } from '@starloom/core';
import { type Lake, nonce } from '@starloom/lake';
import type { StepResources } from './resources.ts';

/** A name starts with its time, since a hard link has the time of the file that it links to. */
const newKey = (lake: Lake, asset: string, extension: string) =>
  `${lake.dataFolder(asset)}${Date.now()}-${nonce()}.${extension}`;

/** When a data file was stored. Infinity for a file that Starloom did not name. */
export function storedAt(key: string): number {
  return Number(/\/(\d{13})-\w+\.(parquet|file)$/.exec(key)?.[1] ?? Infinity);
}

export async function isIntact(lake: Lake, { key, bytes }: StoredFile): Promise<boolean> {
  return (await lake.store.stat(key))?.bytes === bytes;
}

/** The file is on disk when this returns, and so before any commit that names it. */
export async function storeFile(
  { lake, signal }: StepResources,
  asset: string,
  path: string,
  extension: 'parquet' | 'file' = 'parquet',
): Promise<StoredFile> {
  signal.throwIfAborted();
  const file = { key: newKey(lake, asset, extension), bytes: statSync(path).size };
  await lake.store.addFile(file.key, path, signal);
  return file;
}

/**
 * Copies a manifest's files into its asset's own folder. One that `canTrust` refuses gets a name and no file, which the
 * planner finds as a lost file.
 */
export async function adoptFiles(
  { lake, signal }: StepResources,
  manifest: Manifest,
  canTrust: (file: StoredFile) => Promise<boolean>,
): Promise<Manifest> {
  async function adopt<File extends StoredFile>(file: File, extension = 'parquet'): Promise<File> {
    const key = newKey(lake, manifest.asset, extension);
    if (await canTrust(file)) await lake.store.copyFile(file, key, new Map(), signal);
    return { ...file, key };
  }
  const { data, patch, rejects, files } = manifest;
  return manifestSchema.parse({
    ...manifest,
    data: data && (await adopt(data)),
    ...(patch && { patch: await adopt(patch) }),
    rejects: rejects && (await adopt(rejects)),
    ...(files && { files: await mapInGroups(files, (file) => adopt(file, 'file')) }),
  });
}
