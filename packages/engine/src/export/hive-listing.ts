import { HIVE_FILE } from '@starloom/core';
import type { Lake, Listed } from '@starloom/lake';
import type { Workspace } from '../workspace.ts';

export function exportsHive({ pipeline, lake }: Pick<Workspace, 'pipeline' | 'lake'>): boolean {
  return pipeline.config.hive !== false && lake.branch === null;
}

/** The Parquet files that an outside reader of this folder would find. */
export async function listHive(lake: Lake, folder: string): Promise<Listed> {
  const files = await lake.store.list(folder, (name) => name.startsWith('.') || name.startsWith('_'));
  return new Map(files.flatMap(({ key, stamp }) => (key.endsWith('.parquet') ? [[key, stamp]] : [])));
}

/** A file of any other name was put there by someone else. */
export function isOwnFile(key: string): boolean {
  return key.endsWith(`/${HIVE_FILE}`);
}
