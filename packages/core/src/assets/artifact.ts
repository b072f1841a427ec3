import type { Partitions } from '../partitions/partitions.ts';
import { bigint, type Column, date, text, timestamp } from './columns.ts';
import type { ArtifactContext, FileColumns, InputFile } from './context.ts';
import type { Options } from './options.ts';
import { type Inputs, type Relations, type Table, type TableSettings, table } from './table.ts';

export interface ArtifactDefinition<I extends Inputs, O extends Options>
  extends Omit<TableSettings<string>, 'folders' | 'metrics'> {
  readonly from?: I;
  readonly options?: O;
  readonly build: (inputs: Relations<I, FileColumns, InputFile>, context: ArtifactContext<O>) => Promise<void> | void;
}

function partitionColumn(partitions: Partitions | undefined): Record<string, Column> {
  if (partitions === undefined) return {};
  return {
    [partitions.column]: partitions.kind === 'keyed' ? text() : partitions.grain === 'hour' ? timestamp() : date(),
  };
}

/** Files, such as a report or a model, with the freshness, history and retries of a table. */
export function artifact<I extends Inputs = Record<never, never>, O extends Options = Record<never, never>>({
  build,
  ...settings
}: ArtifactDefinition<I, O>): Table<FileColumns, I> {
  const columns = {
    file: text().key(),
    file_bytes: bigint(),
    file_sha256: text(),
    ...partitionColumn(settings.partitions),
  };
  // `table` wants `sql` or `build`, in whose place this has `writeFiles`.
  return table({ ...settings, columns, writeFiles: build } as never);
}
