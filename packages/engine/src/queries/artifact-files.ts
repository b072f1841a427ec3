// The files of artifacts: those that a `build` has written, and those that a reader is given.
import { createHash } from 'node:crypto';
import { constants, createReadStream } from 'node:fs';
import { copyFile, mkdir, readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import {
  compareText,
  inputsOf,
  type Manifest,
  parsePeriod,
  partitionPath,
  StarloomError,
  schemeOf,
  type Table,
  valuesOfPeriod,
} from '@starloom/core';
import type { Reading } from '@starloom/planner';
import type { StepResources } from '../common/resources.ts';
import type { TablePartition } from './table-query.ts';

export interface ArtifactFile {
  /** Within the artifact's directory. */
  readonly path: string;
  readonly localPath: string;
}

export async function filesIn(directory: string, prefix = ''): Promise<ArtifactFile[]> {
  const files: ArtifactFile[] = [];
  for (const entry of await readdir(directory, { withFileTypes: true })) {
    const [path, localPath] = [prefix + entry.name, join(directory, entry.name)];
    if (entry.isDirectory()) files.push(...(await filesIn(localPath, `${path}/`)));
    else if (entry.isFile() && !/[\\\p{Cc}]/u.test(path)) files.push({ path, localPath });
    else {
      throw new StarloomError(
        'data',
        `Its directory has ${JSON.stringify(path)}, which cannot be stored. An artifact holds plain files, not links, with no backslash or control character in their names.`,
      );
    }
  }
  return files.sort((a, b) => compareText(a.path, b.path));
}

function partitionValue({ table, key }: TablePartition): object {
  const { column, layout, valueOfKey } = schemeOf(table.partitions);
  if (column === null || key === null) return {};
  const span = layout === 'key' ? null : layout === 'hour' ? valuesOfPeriod(table, key) : parsePeriod(key);
  return { [column]: span ? new Date(span.startMs) : valueOfKey(key) };
}

export async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return hash.read().toString('hex');
}

/** The artifact's rows. Their version changes exactly when a file's path or bytes do. */
export async function* listingOf(partition: TablePartition, files: readonly ArtifactFile[]): AsyncGenerator<object> {
  for (const { path, localPath } of files) {
    const { size } = await stat(localPath);
    yield { file: path, file_bytes: size, file_sha256: await sha256Of(localPath), ...partitionValue(partition) };
  }
}

export async function storedFilesOf(
  { lake, signal }: StepResources,
  { files = [] }: Manifest,
): Promise<ArtifactFile[]> {
  const paths = await lake.localPaths(files, signal);
  return files.map(({ path }, index) => ({ path, localPath: paths[index] ?? '' }));
}

/** True if each of the reader's partitions reads just the one that matches it. */
function readsOnePartition(reader: Table, { name, asset, window }: Reading): boolean {
  const [own, other] = [schemeOf(reader.partitions), schemeOf(asset.partitions)];
  const given = inputsOf(reader).find(({ alias }) => alias === name);
  const isAligned = own.layout === other.layout && own.calendar?.timeZone === other.calendar?.timeZone;
  return window.kind === 'partition' || (window.kind === 'span' && isAligned && !given?.lookBack && !given?.lookAhead);
}

/** Copies the files of the artifacts among a table's inputs. Gives each one's directory, by its name in `from`. */
export async function copyArtifacts(resources: StepResources, table: Table, readings: readonly Reading[]) {
  const directories = new Map<string, string>();
  for (const reading of readings.filter(({ asset }) => asset.kind === 'table' && asset.writeFiles)) {
    const directory = join(resources.directory, `artifact-${directories.size}`);
    directories.set(reading.name, directory);
    await mkdir(directory);
    for (const manifest of reading.manifests) {
      const folder = readsOnePartition(table, reading) ? '' : partitionPath(manifest.pathValues);
      for (const { path, localPath } of await storedFilesOf(resources, manifest)) {
        const copy = join(directory, folder, path);
        await mkdir(dirname(copy), { recursive: true });
        await copyFile(localPath, copy, constants.COPYFILE_FICLONE);
      }
    }
  }
  return directories;
}
