// The lines of a Delta commit, as PROTOCOL.md in delta-io/delta defines them.
import { isDeepStrictEqual } from 'node:util';
import { digest, type Manifest } from '@starloom/core';
import type { Commit } from '@starloom/lake';
import type { DeltaFile, DeltaSchema, Snapshot } from './snapshot.ts';
import { statisticsOf } from './statistics.ts';

/** Any reader will do. No other writer knows this feature, so none adds a commit that the table's own log would lack. */
const PROTOCOL = { protocol: { minReaderVersion: 1, minWriterVersion: 7, writerFeatures: ['starloom'] } };

/** Made from the name, so that every worker writes the same. */
function tableId(table: string): string {
  const hex = digest([table, 1]) + digest([table, 2]);
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

function metaData(table: string, schema: DeltaSchema): object {
  const format = { provider: 'parquet', options: {} };
  return { metaData: { id: tableId(table), name: table, format, ...schema, configuration: {} } };
}

function add({ manifest, ...file }: DeltaFile, schema: DeltaSchema | null): object {
  const { pathValues } = manifest;
  const partitionValues = Object.fromEntries(
    (schema?.partitionColumns ?? []).map((name) => [name, pathValues[name] === null ? null : String(pathValues[name])]),
  );
  return { add: { ...file, partitionValues, dataChange: true, stats: JSON.stringify(statisticsOf(manifest)) } };
}

/** A whole version, for the start of a log or for a checkpoint. */
export function stateActions(table: string, schema: DeltaSchema, files: readonly DeltaFile[]): object[] {
  return [PROTOCOL, metaData(table, schema), ...files.map((file) => add(file, schema))];
}

export function changeActions(table: string, before: Snapshot, after: Snapshot, commit: Commit<Manifest>): object[] {
  const { at: timestamp, operation, runId } = commit;
  const pathsIn = ({ files }: Snapshot) => new Set(files.map(({ path }) => path));
  const [had, has] = [pathsIn(before), pathsIn(after)];
  // A file's partition values are part of its `add`, so each is added again when those columns change.
  const isRepartitioned = !isDeepStrictEqual(before.schema?.partitionColumns, after.schema?.partitionColumns);
  return [
    { commitInfo: { timestamp, operation, operationParameters: { runId }, engineInfo: 'Starloom' } },
    ...(after.schema && !isDeepStrictEqual(before.schema, after.schema) ? [metaData(table, after.schema)] : []),
    ...[...had]
      .filter((path) => !has.has(path))
      .map((path) => ({ remove: { path, deletionTimestamp: timestamp, dataChange: true } })),
    ...after.files.filter(({ path }) => isRepartitioned || !had.has(path)).map((file) => add(file, after.schema)),
  ];
}

export function asLines(actions: readonly object[]): string {
  return actions.map((action) => `${JSON.stringify(action)}\n`).join('');
}
