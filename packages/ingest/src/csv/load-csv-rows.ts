import { readFileSync } from 'node:fs';
import { type Sql, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { decodeBytes } from '../decode-bytes.ts';
import type { Load } from '../load/new-rows.ts';
import { recordsOf, type TextFile } from '../load/text-rows.ts';
import { typedSelect } from '../load/typed-select.ts';
import type { Staging } from '../staging.ts';
import type { CsvLayout } from './csv-layout.ts';

/** Whether DuckDB would split these rows otherwise than the careful path does, with no error to show it. */
function wouldDiffer(path: string, { dialect, names }: CsvLayout): boolean {
  const { delimiter, quote, escape: escaper, isSpaced, isExact, nullText } = dialect;
  const text = () => readFileSync(path, 'latin1');
  // With one column, DuckDB has its own idea of what a blank line is.
  if (names.length < 2 && (!isExact || /^\r?\n|\n\r?\n/.test(text()))) return true;
  // Once the quotes are off, a cell's own first space looks like the one after the delimiter.
  if (isSpaced && (nullText !== null || [' ', delimiter].some((before) => text().includes(`${before}${quote} `))))
    return true;
  if (quote === null || escaper === null) return false;
  // DuckDB drops an escape that stands before anything but a quote or itself.
  return text()
    .replaceAll(escaper + escaper, '')
    .replaceAll(escaper + quote, '')
    .includes(escaper);
}

/** Each of `columns` is a name and a type. */
export function readCsv(path: string, { dialect }: CsvLayout, columns: readonly Sql[], hasHeader = false): Sql {
  const { delimiter, quote, escape: escaper, nullText } = dialect;
  const nulls = nullText === null ? sql`` : sql`nullstr = ${decodeBytes(nullText)}, allow_quoted_nulls = false,`;
  return sql`
    read_csv(${literalPath(path)}, auto_detect = false, header = ${hasHeader}, strict_mode = true, hive_partitioning = false,
      compression = 'none', delim = ${delimiter}, quote = ${quote ?? ''}, escape = ${quote === null ? '' : (escaper ?? quote)},
      ${nulls} columns = {${sql.join(columns)}})`;
}

/** The fast path for rows with no header above them. Null if they need the careful path. */
export async function loadCsvRows(
  staging: Staging,
  path: string,
  layout: CsvLayout,
  file: string,
  afterOrdinal: number,
): Promise<Load | null> {
  const { fields, newRows } = staging;
  const { names, dialect, notation, checksQuotes, mayBeNull } = layout;
  if (!fields.suitFastPath(names) || wouldDiffer(path, layout)) return null;
  const cellAt = (index: number) => sql.raw(`c${index}`);
  const cells = names.map((_, index) => cellAt(index));
  const columns = names.map((name, index) => {
    const cell = cellAt(index);
    const unspaced = sql`case when ${cell}[1] = ' ' then nullif(${cell}[2:], '') else ${cell} end`;
    return { name, value: dialect.isSpaced && index > 0 ? unspaced : cell, isNumber: false };
  });

  const read = columns.filter(({ name }) => fields.columnsOf(name).length > 0);
  const inAll = (test: (column: (typeof read)[number]) => Sql) => sql.join([true, ...read.map(test)], ' and ');
  const rereadWhen = [
    // This uses every column, on purpose: DuckDB can crash as it reports a bad row of which it reads only some.
    ...cells.map((cell) => sql`contains(${cell}, chr(13))`),
    ...(checksQuotes
      ? cells.map((cell) => sql`contains(${cell}, chr(10)) and contains(${cell}, ${dialect.delimiter})`)
      : []),
    ...(dialect.quote === null && dialect.escape ? cells.map((cell) => sql`contains(${cell}, ${dialect.escape})`) : []),
    ...mayBeNull.map((index) => sql`${columns[index]?.value ?? null} = ${'\\N'}`),
    // An empty row, or the header again, in any order.
    ...(dialect.isExact
      ? []
      : [
          inAll(({ value }) => sql`coalesce(${value} < '!', true)`),
          inAll(({ name, value }) => sql`contains(${value}, ${name})`),
          // Not `in`, of which DuckDB would make a join for each column.
          inAll(({ value }) => sql`list_contains(${names}, ${value})`),
        ]),
  ];
  function select(files: readonly TextFile[]): Sql {
    const records = recordsOf(files, (own) =>
      readCsv(
        own,
        layout,
        cells.map((cell) => sql`${cell}: 'varchar'`),
      ),
    );
    const { fractionMark } = notation;
    return typedSelect({ columns, inFolders: fields.inFolders(file), ...records, rereadWhen, fractionMark }, fields);
  }
  const loaded = await newRows.loadText({ file: { path, origin: { file, afterOrdinal } }, select });
  if ('fault' in loaded) return null;
  for (const name of names) if (name !== '') fields.note(name);
  return loaded;
}
