// The files of a table's `_delta_log`.

import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { assetFolder, sql } from '@starloom/core';
import { literalPath, PARQUET_OPTIONS, withEngine } from '@starloom/duck';
import type { LakeStore } from '@starloom/lake';
import { asLines } from './actions.ts';

const CHECKPOINT_COLUMNS = sql`{
  protocol: 'struct(minReaderVersion int, minWriterVersion int, writerFeatures varchar[])',
  metaData: 'struct(id varchar, name varchar, format struct(provider varchar, options map(varchar, varchar)),
    schemaString varchar, partitionColumns varchar[], configuration map(varchar, varchar))',
  add: 'struct(path varchar, partitionValues map(varchar, varchar), size bigint, modificationTime bigint,
    dataChange boolean, stats varchar)',
  remove: 'struct(path varchar, deletionTimestamp bigint, dataChange boolean)'
}`;

export interface LogFile {
  readonly key: string;
  readonly stamp: string;
  readonly version: number;
  readonly isCheckpoint: boolean;
}

async function writeParquet(lines: string, path: string): Promise<void> {
  await writeFile(`${path}.jsonl`, lines);
  const copy = sql`
    copy (
      from read_json(${literalPath(`${path}.jsonl`)}, format = 'newline_delimited', hive_partitioning = false, columns = ${CHECKPOINT_COLUMNS})
    ) to ${path} (${PARQUET_OPTIONS})`;
  await withEngine({ threads: 1 }, (db) => db.run(copy));
}

export class DeltaLogFiles {
  private readonly folder: string;

  constructor(
    private readonly store: LakeStore,
    table: string,
  ) {
    this.folder = `${assetFolder(table)}_delta_log/`;
  }

  async commitsFrom(version: number): Promise<LogFile[]> {
    return (await this.listFrom(version)).filter(({ isCheckpoint }) => !isCheckpoint);
  }

  /** Oldest first. */
  private async listFrom(version: number): Promise<LogFile[]> {
    return (await this.store.listAfter(this.folder, this.stem(version))).flatMap(({ key, stamp }) => {
      const [, digits, kind] = /\/(\d{20})\.(json|checkpoint\.parquet)$/.exec(key) ?? [];
      return digits === undefined ? [] : [{ key, stamp, version: Number(digits), isCheckpoint: kind !== 'json' }];
    });
  }

  /** Gives the file's stamp, or null if another writer was first. Where both can write, they write the same. */
  async writeCommit(version: number, actions: readonly object[]): Promise<string | null> {
    const [key, text] = [`${this.stem(version)}.json`, asLines(actions)];
    return (await this.store.createsExclusively()) ? this.store.create(key, text) : this.store.write(key, text);
  }

  async writeCheckpoint(version: number, actions: readonly object[]): Promise<void> {
    const directory = await mkdtemp(join(tmpdir(), 'starloom-checkpoint-'));
    try {
      const path = join(directory, 'checkpoint.parquet');
      await writeParquet(asLines(actions), path);
      await this.store.addFile(`${this.stem(version)}.checkpoint.parquet`, path, new AbortController().signal);
    } finally {
      await rm(directory, { recursive: true, force: true });
    }
    await this.store.write(`${this.folder}_last_checkpoint`, JSON.stringify({ version, size: actions.length }));
  }

  /** The next update begins it again, from the oldest kept version. */
  removeAll(): Promise<void> {
    return this.store.removeFolder(this.folder);
  }

  /** The newest two checkpoints always stay, since a crash may have left `_last_checkpoint` naming the older. */
  async expireBefore(version: number): Promise<void> {
    const files = await this.listFrom(0);
    const checkpoints = files.filter(({ isCheckpoint }) => isCheckpoint);
    const first = checkpoints.slice(0, -1).findLast((file) => file.version <= version)?.version ?? 0;
    const expired = files.filter((file) => file.version < first);
    if (expired.length > 0) await this.store.remove(expired.map(({ key }) => key));
  }

  private stem(version: number): string {
    return this.folder + String(version).padStart(20, '0');
  }
}
