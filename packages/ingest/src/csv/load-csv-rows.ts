import { sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import type { Batch } from '../load/new-rows.ts';
import { typedSelect } from '../load/typed-select.ts';
import type { Staging } from '../staging.ts';
import type { CsvLayout } from './csv-layout.ts';

/** The fast path for rows with no header above them. Null if they need the careful path. */
export async function loadCsvRows(
  staging: Staging,
  path: string,
  layout: CsvLayout,
  file: string,
  afterOrdinal: number,
): Promise<Batch | null> {
  const { fields, newRows } = staging;
  const { names, delimiter, notation } = layout;
  // With one column, DuckDB takes a blank line for a row.
  if (names.length < 2 || fields.needCare || fields.collide(names)) return null;
  const columns = names.map((name, index) => ({ name, value: sql.raw(`c${index}`), isNumber: false }));
  const rows = sql`
    read_csv(${literalPath(path)}, auto_detect = false, header = false, strict_mode = true, hive_partitioning = false,
      delim = ${delimiter}, quote = '"', escape = '"',
      columns = {${sql.join(columns.map(({ value }) => sql`${value}: 'varchar'`))}})`;

  const read = columns.filter(({ name }) => fields.columnsOf(name).length > 0);
  const doubts = [
    // This uses every column, on purpose: DuckDB can crash as it reports a bad row of which it reads only some.
    ...columns.map(({ value }) => sql`contains(${value}, chr(13))`),
    // An empty row, or the header again.
    sql.join(
      read.map(({ value }) => sql`coalesce(${value} < '!', true)`),
      ' and ',
    ),
    sql.join(
      read.map(({ name, value }) => sql`contains(${value}, ${name})`),
      ' and ',
    ),
  ];
  const batch = await newRows.load(
    typedSelect(
      {
        from: sql`(select *, row_number() over () as position from ${rows})`,
        columns,
        file: sql`${file}`,
        ordinal: sql`(position + ${afterOrdinal})`,
        doubts,
        fractionMark: notation.fractionMark,
      },
      fields,
    ),
  );
  if ('fault' in batch) return null;
  for (const name of names) if (name !== '') fields.note(name);
  return batch;
}
