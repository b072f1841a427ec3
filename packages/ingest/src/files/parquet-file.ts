// Opens a raw Parquet file, and says plainly why one cannot be read.
import { type Database, messageOf, type Row, type Sql, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { isInputFault } from '../load/new-rows.ts';
import { BadFile, damaged } from '../raw-record.ts';

export interface ParquetColumn {
  readonly name: string;
  /** As DuckDB names it. */
  readonly type: string;
}

const NOT_TEXT = /Invalid string encoding|Invalid unicode/i;
const UNSUPPORTED = /^Not implemented|unsupported|not supported|encrypt/i;

export class ParquetFile {
  readonly rows: Sql;
  readonly schema: Sql;

  constructor(
    private readonly db: Database,
    private readonly file: string,
    private readonly path: string,
  ) {
    // Some writers do not mark their text as text.
    this.rows = sql`read_parquet(${literalPath(path)}, hive_partitioning = false, binary_as_string = true)`;
    this.schema = sql`parquet_schema(${literalPath(path)})`;
  }

  async columns(): Promise<ParquetColumn[]> {
    const described = await this.query(
      sql`describe from read_parquet(${literalPath(this.path)}, hive_partitioning = false)`,
    );
    return described.map((column) => ({ name: String(column.column_name), type: String(column.column_type) }));
  }

  /** `read` are the columns that the statement reads. */
  async query(statement: Sql, read: readonly string[] = []): Promise<Row[]> {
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

  private async blameColumn(names: readonly string[]): Promise<BadFile> {
    const fix = 'Leave it out of the source, or write it as hex or base64.';
    for (const name of names) {
      const fails = await this.db.all(sql`select max(${sql.id(name)}::varchar) from ${this.rows}`).then(
        () => false,
        (error) => NOT_TEXT.test(messageOf(error)),
      );
      if (fails) return new BadFile(`the Parquet column ${name} holds bytes that are not UTF-8 text. ${fix}`);
    }
    return new BadFile(`a Parquet column holds bytes that are not UTF-8 text. ${fix}`);
  }
}
