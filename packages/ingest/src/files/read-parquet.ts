import { join } from 'node:path';
import { JSON_NOTATION, messageOf, type Sql, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { isInputFault } from '../load/new-rows.ts';
import { typedSelect } from '../load/typed-select.ts';
import { BadFile, startOfFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import { peek } from './plain-file.ts';
import { WindowReader } from './read-windows.ts';
import { jsonFormat } from './text-format.ts';

/** DuckDB's usual row group. */
const SLICE_ROWS = 122_880;

/** Values are typed from their text, by the same rules as in any other file. Returns the number of rows. */
export async function readParquetFile(staging: Staging, file: string, path: string): Promise<number> {
  const { db, fields, newRows, directory } = staging;
  const stored = sql`read_parquet(${literalPath(path)}, hive_partitioning = false, binary_as_string = true)`;
  const query = (statement: Sql) =>
    db.all(statement).catch((error: unknown) => {
      if (!isInputFault(error) && !/TProtocol|corrupt/i.test(messageOf(error))) throw error;
      const cause = messageOf(error).split('\n')[0]?.replaceAll(path, file);
      throw new BadFile(`the Parquet data is damaged or cut off (${cause}). Fetch the file again.`);
    });

  const columns = (await query(sql`describe from ${stored}`)).map((column) => {
    const name = String(column.column_name);
    const isNested = /\]$|^(?:STRUCT|MAP|UNION)/.test(String(column.column_type));
    return {
      name,
      isNumber: false,
      value: isNested ? sql`to_json(${sql.id(name)})::varchar` : sql`${sql.id(name)}::varchar`,
      // As JSON these two would go through a double.
      asJson: sql`${sql.id(name)}${/^(JSON|DECIMAL[^\]]*)$/.test(String(column.column_type)) ? sql`::varchar` : sql``} as ${sql.id(name)}`,
    };
  });
  const names = columns.map(({ name }) => name);
  // It would hide the column of that name by which DuckDB numbers the rows.
  if (names.some((name) => name.toLowerCase() === 'file_row_number')) {
    throw new BadFile('a Parquet column cannot be named file_row_number. Rename it or leave it out.');
  }
  for (const name of names) fields.note(name);
  const [counted] = await query(sql`select count(*) as total from ${stored}`);
  const total = Number(counted?.total);

  for (let first = 0; first < total; first += SLICE_ROWS) {
    const from = sql`${stored} where file_row_number >= ${first} and file_row_number < ${first + SLICE_ROWS}`;
    const rows = {
      from: sql`(select *, file_row_number from ${from})`,
      columns,
      file: sql`${file}`,
      ordinal: sql`(file_row_number + 1)`,
      doubts: [],
    };
    const batch =
      fields.needCare || fields.collide(names)
        ? null
        : await newRows.load(typedSelect({ ...rows, fractionMark: '.' }, fields));
    if (batch && !('fault' in batch) && batch.refusals?.length === 0) {
      batch.accept();
      continue;
    }
    // As JSON lines, a rejected row gets its reason and its text.
    const lines = join(directory, 'parquet.jsonl');
    await query(
      sql`copy (select ${sql.join(columns.map(({ asJson }) => asJson))} from ${from}) to ${lines} (format json)`,
    );
    const cursor = { ...startOfFile(), line: first + 1, ordinal: first };
    const format = { ...jsonFormat(staging, file), notation: { ...JSON_NOTATION, hasJsonAsText: true } };
    await new WindowReader(staging, file, format, cursor).read(peek(lines));
  }
  return total;
}
