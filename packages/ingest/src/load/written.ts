import type { Row } from '@starloom/core';
import * as z from 'zod';

/** A Parquet file of loaded rows. */
export interface Written {
  readonly path: string;
  readonly rows: number;
  readonly hasRefusals: boolean;
}

const entries = <Value>(value: z.ZodType<Value>) => z.array(z.object({ key: z.string(), value }));
const statsSchema = z.object({
  filename: z.string(),
  count: z.bigint(),
  column_statistics: entries(entries(z.unknown())),
});

/** From a row of `copy … (return_stats)`. */
export function writtenFrom(stats: Row | undefined): Written {
  const { filename, count, column_statistics: columns } = statsSchema.parse(stats);
  const flags = columns.find(({ key }) => key === '"_duplicate"')?.value ?? [];
  const isAllAccepted = flags.some(({ key, value }) => key === 'max' && (value === '0' || value === 'false'));
  return { path: filename, rows: Number(count), hasRefusals: !isAllAccepted };
}
