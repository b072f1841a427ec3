import { existsSync } from 'node:fs';
import { isStarloomError, StarloomError, type StoredFile } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import type { LocalFile } from '@starloom/rows';
import type { Part } from './lake-table.ts';

export type LocalPart = Part & LocalFile;

function missing(file: string): StarloomError {
  return new StarloomError('usage', `${file} is missing from the lake. Build it again with \`starloom run\`.`, {
    file,
  });
}

/** Gives each part a path on this machine. A data file never changes, so it is either the right one or missing. */
export async function fetchParts(lake: Lake, parts: readonly Part[], signal?: AbortSignal): Promise<LocalPart[]> {
  const files = parts.flatMap(({ file, patch }) => (patch ? [file, patch] : [file]));
  const byKey = await lake.localPathsByKey(files, signal).catch((error: unknown) => {
    // A bucket names the object that it does not have.
    const file = isStarloomError(error) ? error.file : undefined;
    throw file !== undefined && files.some(({ key }) => `${lake.store.uri}/${key}` === file) ? missing(file) : error;
  });
  function pathOf({ key }: StoredFile): string {
    const path = byKey.get(key) ?? '';
    if (!existsSync(path)) throw missing(`${lake.store.uri}/${key}`);
    return path;
  }
  return parts.map((part) => ({ ...part, path: pathOf(part.file), patchPath: part.patch && pathOf(part.patch) }));
}
