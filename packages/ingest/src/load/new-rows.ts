import { join } from 'node:path';
import { messageOf, type NamedColumn, type Sql, sql } from '@starloom/core';
import { PARQUET_OPTIONS, readParquet } from '@starloom/duck';
import { z } from 'zod';
import type { StageRequest } from '../contract.ts';
import { fieldName } from '../fields.ts';
import { BATCH_ROWS } from '../limits.ts';
import { withCleanText, withSpellings } from './clean-text.ts';
import { DOUBTFUL } from './typed-select.ts';

export interface Refusal {
  readonly file: string;
  readonly ordinal: number;
  /** Of no use for a row that is merely in doubt. */
  readonly reason: string;
}

/** Rows that are typed, cleaned and judged, but not yet part of the partition. */
export interface Batch {
  readonly rows: number;
  /** These will be left out. Null if there are too many to list. */
  readonly refusals: readonly Refusal[] | null;
  accept(): void;
}

/**
 * Only DuckDB reads a staged source, so it can have Parquet's newer encodings, which are smaller and quicker. Giving up
 * early on a dictionary for varied text saves more of the writing, and the file is no larger.
 */
export const STAGED_OPTIONS = sql`${PARQUET_OPTIONS}, parquet_version v2, dictionary_size_limit 2048`;

const entries = <Value>(value: z.ZodType<Value>) => z.array(z.object({ key: z.string(), value }));
const writtenSchema = z.object({ count: z.bigint(), column_statistics: entries(entries(z.unknown())) });

/** Whether DuckDB stopped at something in the data, rather than for want of memory or disk. */
export function isInputFault(error: unknown): boolean {
  return /^(?:Invalid Input|Conversion|Binder|Parser|Not implemented|Out of Range|Invalid) Error/.test(
    messageOf(error),
  );
}

/**
 * A partition's new rows, as one Parquet file for each batch. A batch has the columns of the staged file, but its
 * `_duplicate` marks the rows that were refused. So a lone batch with none, the usual case, is already that file.
 */
export class NewRows {
  private readonly paths: string[] = [];
  private hasRefusals = false;

  constructor(
    private readonly request: StageRequest,
    private readonly columns: readonly NamedColumn[],
  ) {}

  /** Returns DuckDB's complaint if it cannot read the rows. */
  async load(typed: Sql): Promise<Batch | { readonly fault: string }> {
    const { db, source, directory } = this.request;
    const path = join(directory, `batch-${this.paths.length}.parquet`);
    const cleaned = withSpellings(source.cleanText ? withCleanText(typed, this.columns) : typed, this.columns);
    const rules = this.rules();
    let written: z.infer<typeof writtenSchema>;
    try {
      const [copied] = await db.all(sql`
        copy (
          select * exclude (${DOUBTFUL}), case when ${DOUBTFUL} then '' ${rules} end is not null as _duplicate from (${cleaned})
        ) to ${path} (${STAGED_OPTIONS}, return_stats)`);
      written = writtenSchema.parse(copied);
    } catch (error) {
      if (isInputFault(error)) return { fault: messageOf(error) };
      throw error;
    }

    const flags = written.column_statistics.find(({ key }) => key === '"_duplicate"')?.value ?? [];
    const isAllAccepted = flags.some(({ key, value }) => key === 'max' && (value === '0' || value === 'false'));
    const refused = isAllAccepted
      ? []
      : await db.all(sql`
      select _file, _line, case when false then '' ${rules} end as reason
      from ${readParquet([path])} where _duplicate limit ${BATCH_ROWS + 1}`);
    const refusals = refused.map((row) => ({
      file: String(row._file),
      ordinal: Number(row._line),
      reason: String(row.reason),
    }));
    return {
      rows: Number(written.count),
      refusals: refusals.length > BATCH_ROWS ? null : refusals,
      accept: () => {
        this.paths.push(path);
        this.hasRefusals ||= refusals.length > 0;
      },
    };
  }

  /** The source's columns, `_file` and `_line`. Null if there is no batch. */
  select(): Sql | null {
    if (this.paths.length === 0) return null;
    return sql`select * exclude (_duplicate) from ${readParquet(this.paths)} where ${this.hasRefusals ? sql`not _duplicate` : true}`;
  }

  /** The one file that holds all the rows and nothing else, if there is one. */
  soleFile(): string | undefined {
    return this.paths.length === 1 && !this.hasRefusals ? this.paths[0] : undefined;
  }

  /** The branches of a `case` that gives the reason to reject a row. */
  private rules(): Sql {
    const required = this.columns.filter((column) => column.notNull);
    const branches = [
      ...required.map((column) => sql`when ${sql.id(column.name)} is null then ${`${fieldName(column)} is missing`}`),
      // On a line of its own, in case it ends with a comment.
      ...(this.request.source.reject ?? []).map(
        ({ when, reason }) => sql`when (
        ${when}
      ) then ${reason}`,
      ),
    ];
    return sql.join(branches, ' ');
  }
}
