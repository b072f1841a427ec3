// Opens a raw Parquet file, and says plainly why one cannot be read.
import { type Database, messageOf, type Row, type Sql, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import * as z from 'zod';
import { isInputFault } from '../load/new-rows.ts';
import { BadFile, damaged } from '../raw-record.ts';

export interface ParquetColumn {
  /** As the file spells it. */
  readonly name: string;
  /** Its value in `rows`, where it may have another name. */
  readonly value: Sql;
  /** As DuckDB names it. */
  readonly type: string;
}

type NamedValue = Pick<ParquetColumn, 'name' | 'value'>;

const count = z.coerce.number();
const fieldsSchema = z.array(z.object({ name: z.string(), num_children: count, precision: count, type_length: count }));

const NOT_TEXT = /Invalid string encoding|Invalid unicode/i;
const UNSUPPORTED = /^Not implemented|unsupported|not supported|encrypt/i;

/** A row as JSON text. DuckDB's `to_json` would rename a key that differs from another only in letter case. */
export function rowAsJson(columns: readonly NamedValue[]): Sql {
  return sql`json_object(${sql.join(columns.map(({ name, value }) => sql`${name}, ${value}`))})::varchar`;
}

export class ParquetFile {
  readonly rows: Sql;

  constructor(
    private readonly db: Database,
    private readonly file: string,
    private readonly path: string,
    keepsBytes = false,
  ) {
    // Some writers do not mark their text as text.
    this.rows = sql`read_parquet(${literalPath(path)}, hive_partitioning = false, binary_as_string = ${!keepsBytes})`;
  }

  async columns(): Promise<ParquetColumn[]> {
    const described = await this.query(
      sql`describe from read_parquet(${literalPath(this.path)}, hive_partitioning = false)`,
    );
    const names = described.map((column) => String(column.column_name));
    // DuckDB ignores letter case, so after a column ID it calls the column id `id_1`.
    const mayBeRenamed = names.some((name) => /_\d+$/.test(name));
    const own = mayBeRenamed ? (await this.schema()).filter(({ path }) => path.length === 1) : [];
    return names.map((name, index) => ({
      name: own[index]?.name ?? name,
      value: sql.id(name),
      type: String(described[index]?.column_type),
    }));
  }

  /** Every column and every field inside one, each with the names that lead to it. */
  async schema() {
    const rows = await this.query(
      sql`select name, num_children, "precision", type_length from parquet_schema(${literalPath(this.path)})`,
    );
    // They come as a tree in depth-first order, with the root first.
    const [, ...fields] = fieldsSchema.parse(rows);
    const open: { readonly name: string; childrenLeft: number }[] = [];
    return fields.map((field) => {
      while (open.at(-1)?.childrenLeft === 0) open.pop();
      const parent = open.at(-1);
      if (parent) parent.childrenLeft--;
      open.push({ name: field.name, childrenLeft: field.num_children });
      return { ...field, path: open.map(({ name }) => name) };
    });
  }

  /** `read` are the columns that the statement reads. */
  async query(statement: Sql, read: readonly NamedValue[] = []): Promise<Row[]> {
    try {
      return await this.db.all(statement);
    } catch (error) {
      const cause = messageOf(error).split('\n')[0]?.replaceAll(this.path, this.file) ?? '';
      if (NOT_TEXT.test(cause)) throw await this.blameColumn(read);
      if (UNSUPPORTED.test(cause))
        throw new BadFile(
          `it uses a feature of Parquet that cannot be read (${cause}). Write the file again without it.`,
        );
      throw isInputFault(error) || /TProtocol|corrupt/i.test(cause) ? damaged('Parquet', cause) : error;
    }
  }

  private async blameColumn(columns: readonly NamedValue[]): Promise<BadFile> {
    const fix = 'Leave it out of the source, or write it as hex or base64.';
    for (const { name, value } of columns) {
      const fails = await this.db.all(sql`select max(${value}::varchar) from ${this.rows}`).then(
        () => false,
        (error) => NOT_TEXT.test(messageOf(error)),
      );
      if (fails) return new BadFile(`the Parquet column ${name} holds bytes that are not UTF-8 text. ${fix}`);
    }
    return new BadFile(`a Parquet column holds bytes that are not UTF-8 text. ${fix}`);
  }
}
