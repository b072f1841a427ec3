// Describes a Postgres table for `add source`.
import { looseName, StarloomError } from '@starloom/core';
import { snakeCase } from '@starloom/ingest';
import { describeTable } from '@starloom/postgres/describe-table';
import { type DescribedColumn, type DescribedSource, literal } from './definition-text.ts';

const CHANGED = /^(last_)?(updated?|modified|changed)(_at|_on|_time)?$/;
const CREATED = /^(created|inserted)(_at|_on|_time)?$/;
const OVERLAP_SECONDS = 300;

/** The definition names the variable, so that the URL is in no file. */
export async function lookAtPostgres(variable: string, table: string, name: string): Promise<DescribedSource> {
  if (!/^[A-Za-z_]\w*$/.test(variable))
    throw new StarloomError(
      'usage',
      'Give --postgres the name of a variable that holds the URL, such as DATABASE_URL.',
    );
  const columns: DescribedColumn[] = [];
  for (const found of await describeTable(process.env[variable], table)) {
    let own = snakeCase(found.name, 'column');
    while (columns.some((column) => column.name === own)) own += '_2';
    columns.push({ ...found, name: own, ...(looseName(own) !== looseName(found.name) && { field: found.name }) });
  }
  const timeLike = (form: RegExp) => columns.find((column) => column.type === 'timestamp' && form.test(column.name));
  // Without a key, an updated row could not replace its earlier copy.
  const cursor = columns.some(({ key }) => key) ? timeLike(CHANGED) : undefined;
  const created = timeLike(CREATED);
  const note = 'As the cursor, it must be set by every update. Rows that are deleted in Postgres stay here.';
  return {
    name,
    imports: ["import { fromPostgres } from 'starloom/postgres';"],
    settings: {
      pull: `fromPostgres({ url: process.env.${variable}, table: ${literal(table)} })`,
      ...(cursor && { cursor: literal(cursor.name), overlapSeconds: literal(OVERLAP_SECONDS) }),
    },
    columns: columns.map((column) =>
      column === cursor ? { ...column, note: `${note} ${column.note ?? ''}`.trim() } : column,
    ),
    partitions: created?.notNull ? { scheme: 'monthly', column: created.name } : undefined,
  };
}
