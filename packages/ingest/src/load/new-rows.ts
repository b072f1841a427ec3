import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, type NamedColumn, type Row, type Sql, sql } from '@starloom/core';
import { brief, readParquet } from '@starloom/duck';
import type { StageRequest } from '../contract.ts';
import { fieldName } from '../fields.ts';
import { BATCH_ROWS } from '../limits.ts';
import { withCleanText, withSpellings } from './clean-text.ts';
import type { LoadTogether } from './load-together.ts';
import { NONE_PLAIN, type PlainColumns, writeAsPlain } from './plain-text.ts';
import { STAGED_OPTIONS } from './staged-options.ts';
import type { TextFile, TextRows } from './text-rows.ts';
import { NEEDS_REREAD } from './typed-select.ts';
import { type Written, writtenFrom } from './written.ts';

export interface Refusal {
  readonly file: string;
  readonly ordinal: number;
  /** Of no use for a row that only has to be read again. */
  readonly reason: string;
}

/** Rows that are typed, cleaned and judged, but not yet part of the partition. */
export interface Load {
  readonly rows: number;
  /** These will be left out. Null if there are too many to list. */
  readonly refusals: readonly Refusal[] | null;
  accept(): void;
}

/** Whether DuckDB stopped at something in the data, rather than for want of memory or disk. */
export function isInputFault(error: unknown): boolean {
  return /^(?:Invalid Input|Conversion|Binder|Parser|Not implemented|Out of Range|Invalid) Error/.test(
    messageOf(error),
  );
}

/** Stands in for any file, where only the form of a statement matters. */
const blankFile = ({ origin }: TextFile): TextFile => ({
  path: '',
  origin: origin === 'joined' ? origin : { file: '', afterOrdinal: 0 },
});

/**
 * A partition's new rows, as one Parquet file for each load. A load has the columns of the staged file, but its
 * `_duplicate` marks the rows that were refused. So a lone load with none, the usual case, is already that file.
 */
export class NewRows {
  private readonly files: { readonly path: string; readonly rows: number }[] = [];
  private hasRefusals = false;
  private pathsMade = 0;
  private underWay = 0;

  constructor(
    private readonly request: StageRequest,
    private readonly columns: readonly NamedColumn[],
    private readonly loadTogether?: LoadTogether,
  ) {}

  /** Whether a load can run beside another. Partitions that are read together take turns, so theirs cannot. */
  get canLoadTwo(): boolean {
    return (this.request.engine?.threads ?? 1) > 1 && !this.loadTogether;
  }

  /** Returns DuckDB's complaint if it cannot read the rows. Unless `isLong`, they are no more than a window. */
  load(typed: Sql, isLong = false): Promise<Load | { readonly fault: string }> {
    return this.loadUnlessFaulty(this.write(typed, NONE_PLAIN, sql``, isLong));
  }

  /** The same for a text file, which may share its statement with those of other partitions. */
  async loadText({ file, template, select }: TextRows): Promise<Load | { readonly fault: string }> {
    const { source } = this.request;
    const write = (files: readonly TextFile[], options?: Sql) => {
      const templatePath = this.newPath('json');
      if (template !== undefined) writeFileSync(templatePath, template);
      return writeAsPlain(
        source,
        (proof) => this.run(proof),
        (plain) => this.write(select(files, templatePath, plain), plain, options),
      );
    };
    if (this.loadTogether) {
      const form = `${source.name} ${template} ${select([blankFile(file)], '', NONE_PLAIN).text}`;
      const written = await this.loadTogether({ form, file, path: this.newPath('parquet'), write });
      if (written) return this.loadOf(written);
    }
    return this.loadUnlessFaulty(write([file]));
  }

  /** The source's columns, `_file` and `_line`. Null if there is no load. */
  select(): Sql | null {
    if (this.files.length === 0) return null;
    const files = readParquet(this.files.map(({ path }) => path));
    return sql`select * exclude (_duplicate) from ${files} where ${this.hasRefusals ? sql`not _duplicate` : true}`;
  }

  /** The one file that holds all the rows and nothing else, if there is one. */
  soleFile(): { readonly path: string; readonly rows: number } | undefined {
    return this.files.length === 1 && !this.hasRefusals ? this.files[0] : undefined;
  }

  private newPath(extension: string): string {
    return join(this.request.directory, `load-${this.pathsMade++}.${extension}`);
  }

  /** A connection runs one statement at a time, so a load beside another gets its own. */
  private async run(statement: Sql, isLong = false): Promise<Row[]> {
    const { db, engine, signal } = this.request;
    const own = this.underWay++ > 0 ? engine?.connect(signal) : undefined;
    try {
      return await ((await own) ?? db).all(isLong ? statement : brief(statement));
    } finally {
      this.underWay--;
      await (await own)?.close();
    }
  }

  private async write(typed: Sql, plain: PlainColumns, options = sql``, isLong = false): Promise<Written[]> {
    const columns = this.columns.filter(({ name }) => !plain.has(name));
    const cleaned = withSpellings(this.request.source.cleanText ? withCleanText(typed, columns) : typed, columns);
    const isRefused = sql`case when ${NEEDS_REREAD} then '' ${this.rules()} end is not null`;
    const copy = sql`
      copy (select * exclude (${NEEDS_REREAD}), ${isRefused} as _duplicate from (${cleaned}))
      to ${this.newPath('parquet')} (${STAGED_OPTIONS}, return_stats ${options})`;
    return (await this.run(copy, isLong)).map(writtenFrom);
  }

  private async loadUnlessFaulty(writing: Promise<Written[]>): Promise<Load | { readonly fault: string }> {
    let written: Written | undefined;
    try {
      [written] = await writing;
    } catch (error) {
      if (isInputFault(error)) return { fault: messageOf(error) };
      throw error;
    }
    if (!written) throw new Error('DuckDB wrote no file.');
    return this.loadOf(written);
  }

  private async loadOf({ path, rows, hasRefusals }: Written): Promise<Load> {
    const refused = hasRefusals
      ? await this.request.db.all(sql`
      select _file, _line, case when false then '' ${this.rules()} end as reason
      from ${readParquet([path])} where _duplicate limit ${BATCH_ROWS + 1}`)
      : [];
    const refusals = refused.map((row) => ({
      file: String(row._file),
      ordinal: Number(row._line),
      reason: String(row.reason),
    }));
    return {
      rows,
      refusals: refusals.length > BATCH_ROWS ? null : refusals,
      accept: () => {
        this.files.push({ path, rows });
        this.hasRefusals ||= refusals.length > 0;
      },
    };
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
