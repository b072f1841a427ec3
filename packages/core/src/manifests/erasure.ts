// What the lake keeps of an erasure: enough to know the records if they come again, and none of their values.
import * as z from 'zod';
import { stagedColumnSchema } from './ingest.ts';

export const erasureSchema = z.object({
  /** Its id. */
  partition: z.string(),
  source: z.string(),
  /** The source's `path`, by which it is known if it is renamed without `was`. */
  path: z.string(),
  /** Null until the tables are rebuilt and their earlier versions are gone. */
  finishedAt: z.number().nullable(),

  /** The same for all of a lake's erasures, so that one hash of a record serves them all. */
  salt: z.string(),
  /** The columns that the condition named. */
  columns: z.array(stagedColumnSchema),
  /** SQL over those columns, with none of the erased values in it. Format 4 has none, and hashes the columns themselves. */
  expression: z.string().optional(),
  /** Of the values that it has for an erased record. */
  hashes: z.array(z.string()),
  /** To know them among the rejects: of the first words of those values, and of others that only these records had. */
  phrases: z.array(z.string()),
  /** The raw files that held the records. */
  files: z.array(z.string()),
  /** The version of the source in which they were looked for. */
  sourceVersion: z.number().optional(),
});

export type Erasure = z.infer<typeof erasureSchema>;
