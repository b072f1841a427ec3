import { join } from 'node:path';
import { dataType, JSON_NOTATION, readerOf, type Sql, sql } from '@starloom/core';
import { typedSelect } from '../load/typed-select.ts';
import { BadFile, startOfFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import { notationIn } from './day-order.ts';
import { checkMisread, mayBeMisread } from './misread-parquet.ts';
import { ParquetFile, rowAsJson } from './parquet-file.ts';
import { peek } from './plain-file.ts';
import { WindowReader } from './read-windows.ts';
import { jsonFormat } from './text-format.ts';

/** DuckDB's usual row group. */
const SLICE_ROWS = 122_880;

/** A value in the form whose JSON has the digits that the fast path reads. */
function withSameDigits(value: Sql, type: string, isReadAsText: boolean): Sql {
  // As JSON the first two would go through a double, and a double has another spelling.
  if (/^(JSON|DECIMAL[^\]]*)$/.test(type) || (isReadAsText && /^(FLOAT|DOUBLE)$/.test(type)))
    return sql`${value}::varchar`;
  // Widened as it is, 0.1 would become 0.10000000149011612.
  return type === 'FLOAT' ? sql`${value}::varchar::double` : value;
}

/** Values are typed from their text, by the same rules as in any other file. Returns the number of rows. */
export async function readParquetFile(
  staging: Staging,
  file: string,
  path: string,
  afterOrdinal: number,
): Promise<number> {
  const { db, fields, newRows, directory } = staging;
  const keepsBytes = fields.columns.some(({ type }) => type === 'bytes');
  const stored = new ParquetFile(db, file, path, keepsBytes);
  const isRead = (name: string) => fields.columnsOf(name).length > 0 || fields.isParent(name);
  const described = await stored.columns();
  if (described.some(({ name, type }) => mayBeMisread(type) && isRead(name))) await checkMisread(fields, stored);
  const columns = described.map(({ name, type, value }) => {
    const isBytes = fields.columnsOf(name).some((column) => column.type === 'bytes');
    const binary = isBytes ? sql`('\x' || hex(${value}))` : sql`decode(${value})`;
    const own = type.includes('BLOB') && !isRead(name) ? sql`null` : keepsBytes && type === 'BLOB' ? binary : value;
    const isText = fields.columnsOf(name).some((column) => dataType(column.type).isText);
    return {
      name,
      isNumber: false,
      value: /\]$|^(?:STRUCT|MAP|UNION)/.test(type) ? sql`to_json(${own})::varchar` : sql`${own}::varchar`,
      inJson: withSameDigits(own, type, isText),
    };
  });
  const names = columns.map(({ name }) => name);
  // It would hide the column of that name by which DuckDB numbers the rows.
  if (names.some((name) => name.toLowerCase() === 'file_row_number')) {
    throw new BadFile('a Parquet column cannot be named file_row_number. Rename it or leave it out.');
  }
  for (const name of names) if (!fields.isParent(name)) fields.note(name);
  const [counted] = await stored.query(sql`select count(*) as total from ${stored.rows}`);
  const total = Number(counted?.total);
  for (const { name, value } of columns) {
    if (!fields.columnsOf(name).some((column) => readerOf(column).unitOf)) continue;
    const [first] = await stored.query(sql`select ${value} as text from ${stored.rows} limit 1`, [{ name, value }]);
    fields.noteCount(name, String(first?.text));
  }

  for (let first = 0; first < total; first += SLICE_ROWS) {
    const from = sql`${stored.rows} where file_row_number >= ${first} and file_row_number < ${first + SLICE_ROWS}`;
    const rows = {
      from: sql`(select *, file_row_number from ${from})`,
      columns,
      inFolders: fields.inFolders(file),
      file: sql`${file}`,
      ordinal: sql`(file_row_number + ${afterOrdinal + 1})`,
      rereadWhen: [],
    };
    const loaded =
      !fields.needCare &&
      fields.suitFastPath(names) &&
      (await newRows.load(typedSelect({ ...rows, fractionMark: '.' }, fields)));
    if (loaded && !('fault' in loaded) && loaded.refusals?.length === 0) {
      loaded.accept();
      continue;
    }
    // As JSON lines, a rejected row gets its reason and its text.
    const lines = join(directory, 'parquet.jsonl');
    const line = rowAsJson(columns.map(({ name, inJson }) => ({ name, value: inJson })));
    await stored.query(
      sql`copy (select ${line} from ${from}) to ${lines} (format csv, header false, quote '', escape '')`,
      columns,
    );
    const cursor = { ...startOfFile(), line: first + 1, ordinal: afterOrdinal + first };
    const format = { ...jsonFormat(staging, file), notation: { ...JSON_NOTATION, hasJsonAsText: true } };
    const plain = peek(lines);
    await new WindowReader(staging, file, { ...format, notation: notationIn(plain, format, fields) }, cursor).read(
      plain,
    );
  }
  return total;
}
