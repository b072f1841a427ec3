// Describes Postgres tables for `add source`.
import { looseName, StarloomError } from '@starloom/core';
import { snakeCase } from '@starloom/ingest';
import { describeTable, findTables } from '@starloom/postgres/describe-table';
import { type DescribedColumn, type DescribedSource, literal } from './definition-text.ts';

const CHANGED = /^(last_)?(updated?|modified|changed)(_at|_on|_time)?$/;
const CREATED = /^(created|inserted)(_at|_on|_time)?$/;

function urlIn(variable: string): string | undefined {
  if (/^[A-Za-z_]\w*$/.test(variable)) return process.env[variable];
  throw new StarloomError('usage', 'Give --postgres the name of a variable that holds the URL, such as DATABASE_URL.');
}

/** The tables that match a pattern such as `public.*`, each with a name of its own. */
export async function matchTables(variable: string, pattern: string): Promise<{ table: string; name: string }[]> {
  const tables: { table: string; name: string }[] = [];
  for (const found of await findTables(urlIn(variable), pattern)) {
    let name = snakeCase(found.name, 'table');
    while (
      name === 'rejects' ||
      tables.some((other) => [name, `raw_${name}`].includes(other.name) || name === `raw_${other.name}`)
    )
      name += '_2';
    tables.push({ table: found.table, name });
  }
  if (tables.length > 0) return tables;
  throw new StarloomError(
    'usage',
    `No table matches ${pattern}. Spell the schema as Postgres has it, as in 'public.*'.`,
  );
}

/** The definition names the variable, so that the URL is in no file. */
export async function lookAtPostgres(variable: string, table: string, name: string): Promise<DescribedSource> {
  const all = await describeTable(urlIn(variable), table);
  const columns: DescribedColumn[] = [];
  for (const found of all) {
    const isTaken = (name: string) =>
      columns.some((column) => column.name === name) || all.some((other) => other !== found && other.name === name);
    let own = snakeCase(found.name, 'column');
    while (isTaken(own)) own += '_2';
    const isFound =
      own === found.name || all.every((other) => (other === found) === (looseName(other.name) === looseName(own)));
    columns.push({ ...found, name: own, ...(!isFound && { field: found.name }) });
  }
  const timeLike = (form: RegExp) => columns.find((column) => column.type === 'timestamp' && form.test(column.name));
  // Without a key, an updated row could not replace its earlier copy.
  const cursor = columns.some(({ key }) => key) ? timeLike(CHANGED) : undefined;
  const created = timeLike(CREATED);
  return {
    name,
    imports: ["import { fromPostgres } from 'starloom/postgres';"],
    settings: {
      pull: `fromPostgres({ url: process.env.${variable}, table: ${literal(table)} })`,
      ...(cursor && { cursor: literal(cursor.name), deletes: literal('follow') }),
    },
    columns,
    partitions: created?.notNull ? { scheme: 'monthly', column: created.name } : undefined,
  };
}
