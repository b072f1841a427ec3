// Which files of a Delta Lake table are its current ones.

import { readFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { messageOf, StarloomError, sql } from '@starloom/core';
import { literalPath, withEngine } from '@starloom/duck';
import type { Store, StoredObject } from '@starloom/lake';
import * as z from 'zod';

/** These change nothing for a reader that goes by each file's own columns, or are judged by their use. */
const HARMLESS_FEATURES = /^(timestampNtz|vacuumProtocolCheck|typeWidening(-preview)?|deletionVectors|columnMapping)$/;

const texts = z.record(z.string(), z.string().nullable()).nullish();
const fileSchema = z.object({ path: z.string(), partitionValues: texts, deletionVector: z.object({}).nullish() });
const actionSchema = z.object({
  add: fileSchema.nullish(),
  remove: fileSchema.nullish(),
  protocol: z.object({ minReaderVersion: z.number(), readerFeatures: z.array(z.string()).nullish() }).nullish(),
  metaData: z.object({ configuration: texts }).nullish(),
});
type Action = z.infer<typeof actionSchema>;

const CHECKPOINT_FIELDS = JSON.stringify({
  add: { path: 'varchar', partitionValues: 'json', deletionVector: 'json' },
  protocol: 'json',
  metaData: { configuration: 'json' },
});

export interface DeltaFile {
  /** Under the input root. */
  readonly key: string;
  readonly partitionValues: Readonly<Record<string, string | null>>;
}

/** The newest whole checkpoint, if there is one, then each commit after it. Null if some are missing. */
function filesToReplay(log: readonly StoredObject[]): { checkpoint: StoredObject[]; commits: StoredObject[] } | null {
  const named = log.flatMap((file) => {
    const [, version, kind, parts = 1] =
      /^(\d{20})\.(json|checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet)$/.exec(posix.basename(file.key)) ?? [];
    return version ? [{ file, version: Number(version), isCommit: kind === 'json', parts: Number(parts) }] : [];
  });
  const checkpoints = named.filter(({ isCommit }) => !isCommit);
  const partsOf = (one: (typeof named)[number]) =>
    checkpoints.filter(({ version, parts }) => version === one.version && parts === one.parts);
  const newest = checkpoints.findLast((one) => partsOf(one).length === one.parts);
  const after = newest?.version ?? -1;
  const commits = named.filter(({ isCommit, version }) => isCommit && version > after);
  if (commits.some(({ version }, index) => version !== after + 1 + index)) return null;
  return {
    checkpoint: newest ? partsOf(newest).map(({ file }) => file) : [],
    commits: commits.map(({ file }) => file),
  };
}

async function checkpointLines(paths: readonly string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  const actions = sql`read_parquet(${paths.map(literalPath)}, hive_partitioning = false, union_by_name = true)`;
  // A file's statistics may hold NaN, which is not JSON. The transform keeps only the fields that are needed.
  const query = sql`select to_json(json_transform(to_json(action), ${CHECKPOINT_FIELDS}))::varchar as line from ${actions} as action`;
  return (await withEngine({ threads: 1 }, (db) => db.all(query))).map(({ line }) => String(line));
}

async function readActions(store: Store, files: NonNullable<ReturnType<typeof filesToReplay>>): Promise<Action[][]> {
  const commits = [await checkpointLines(await store.localPaths(files.checkpoint))];
  for (const path of await store.localPaths(files.commits)) commits.push((await readFile(path, 'utf8')).split('\n'));
  return commits.map((lines) =>
    lines.filter((line) => line.trim()).map((line) => actionSchema.parse(JSON.parse(line))),
  );
}

function unreadFeature(actions: readonly Action[], live: readonly z.infer<typeof fileSchema>[]): string | undefined {
  const protocol = actions.findLast((action) => action.protocol)?.protocol;
  const mapping = actions.findLast((action) => action.metaData)?.metaData?.configuration?.['delta.columnMapping.mode'];
  if (protocol && protocol.minReaderVersion > 3) return `reader version ${protocol.minReaderVersion}`;
  if (mapping && mapping !== 'none') return 'column mapping (columnMapping)';
  if (live.some(({ deletionVector }) => deletionVector)) return 'deletion vectors (deletionVectors)';
  if (live.some(({ path }) => /^(\/|[a-z][a-z\d]*:\/)/.test(path)))
    return 'files outside its folder, as a shallow clone does';
  return protocol?.readerFeatures?.find((feature) => !HARMLESS_FEATURES.test(feature));
}

/** `root` is the table's folder, with its `/`. */
export async function currentDeltaFiles(
  store: Store,
  root: string,
  log: readonly StoredObject[],
): Promise<DeltaFile[]> {
  const refuse = (fault: string) => new StarloomError('usage', `The Delta table ${store.uri}/${root} ${fault}`);
  const files = filesToReplay(log);
  if (!files)
    throw refuse(
      'lacks part of its log, or has only checkpoints of the kind v2Checkpoint. Copy the whole log, or export the table as Parquet.',
    );
  const commits = await readActions(store, files).catch((error) => {
    if (error instanceof StarloomError) throw error;
    throw refuse(`has a log that cannot be read (${messageOf(error).split('\n')[0]}). Copy the table again.`);
  });

  const live = new Map<string, z.infer<typeof fileSchema>>();
  for (const actions of commits) {
    // A commit may remove a file and add it again, in either order.
    for (const { remove } of actions) if (remove) live.delete(decodeURIComponent(remove.path));
    for (const { add } of actions) if (add) live.set(decodeURIComponent(add.path), add);
  }
  const feature = unreadFeature(commits.flat(), [...live.values()]);
  if (feature)
    throw refuse(
      `uses ${feature}, which Starloom cannot read. Rewrite the table without that, or export it as Parquet.`,
    );
  return [...live].map(([path, add]) => ({ key: posix.join(root, path), partitionValues: add.partitionValues ?? {} }));
}
