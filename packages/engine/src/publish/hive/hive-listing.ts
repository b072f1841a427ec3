import { HIVE_FILE } from '@starloom/core';
import type { Lake, Listed } from '@starloom/lake';
import type { Workspace } from '../../common/workspace.ts';

/** An artifact's folder is the only place where people find its files, so `hive: false` leaves it. */
export function exportsHive({ pipeline, lake }: Pick<Workspace, 'pipeline' | 'lake'>, name: string): boolean {
  const asset = pipeline.asset(name);
  if (asset.kind !== 'table' || !lake.exports.includes('hive')) return false;
  return pipeline.config.hive !== false || Boolean(asset.writeFiles);
}

/** The Parquet files that an outside reader of this folder would find, or for an artifact all its files. */
export async function listHive(lake: Lake, folder: string, isArtifact = false): Promise<Listed> {
  if (isArtifact) return new Map((await lake.store.list(folder)).map(({ key, stamp }) => [key, stamp]));
  const files = await lake.store.list(folder, (name) => name.startsWith('.') || name.startsWith('_'));
  return new Map(files.flatMap(({ key, stamp }) => (key.endsWith('.parquet') ? [[key, stamp]] : [])));
}

/** A file of any other name was put there by someone else, unless the export's log has it. */
export function isOwnFile(key: string): boolean {
  return key.endsWith(`/${HIVE_FILE}`);
}
