import * as z from 'zod';
import { type ColumnType, isColumnType } from '../column-types/registry.ts';

/** A data column of a source's staged file. */
export const stagedColumnSchema = z.object({
  /** It starts with `_` if the column is retired: no longer declared, and kept in case it is declared again. */
  name: z.string(),
  type: z.custom<ColumnType>(isColumnType, 'not a column type'),
  /** The names of the raw field that it was read from. Never empty. */
  fields: z.array(z.string()),
});

export type StagedColumn = z.infer<typeof stagedColumnSchema>;

/** What a source's partition holds, over all its files: `records` = `written` + `duplicates` + `rejected`. */
export const ingestReportSchema = z.object({
  files: z.number(),
  /** Of `files`, those that the latest build had to read. */
  filesRead: z.number(),
  /** The currency of each column whose amounts had one, and a file that has it. */
  currencies: z.array(z.object({ column: z.string(), currency: z.string(), file: z.string() })).optional(),
  records: z.number(),
  written: z.number(),
  duplicates: z.number(),
  rejected: z.number(),
  /** Of `rejected`, those that no `reject` rule set aside. Absent if there are none, and before lake format 5. */
  unreadable: z.number().optional(),
  /** The raw fields that were found, as spelled in the files. */
  fields: z.array(z.string()),
  /** Found, but neither declared nor listed in the source's `ignore`. */
  newFields: z.array(z.string()),
  /** Declared and optional, but not found. */
  missingFields: z.array(z.string()),
});

export type IngestReport = z.infer<typeof ingestReportSchema>;
