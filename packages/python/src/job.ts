// What a worker and starloom_runner.py say of one partition.
import type { OptionValue, PartitionInfo } from '@starloom/core';
import * as z from 'zod';

/** Its paths are absolute. */
export interface PythonJob {
  readonly script: string;
  /** The project's files that are part of the table's definition. It may import no others. */
  readonly files: readonly string[];
  /** Changes with their content. The project's modules stay loaded for as long as it does not. */
  readonly code: string;
  /** A Parquet file for each input, and a folder for each that is an artifact. */
  readonly inputs: Readonly<Record<string, string>>;
  readonly directories: Readonly<Record<string, string>>;
  readonly partition: PartitionInfo;
  readonly options: Readonly<Record<string, OptionValue>>;
  readonly scratch: string;
  /** It is not written if the result has no columns. */
  readonly output: string;
}

export const pythonResultSchema = z.object({
  /** `duration` is stored as a count of microseconds. `untyped` has only nulls, from which pyarrow could tell no type. */
  columns: z.array(z.object({ name: z.string(), kind: z.enum(['plain', 'duration', 'untyped']) })),
});

export type PythonResult = z.infer<typeof pythonResultSchema>;
