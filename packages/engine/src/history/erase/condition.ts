// Reads the `--where` of an erasure, and refuses one that would not do what its user expects.
import {
  type Database,
  keyColumnsOf,
  listColumns,
  messageOf,
  type NamedColumn,
  plural,
  type Source,
  type Sql,
  StarloomError,
  sql,
} from '@starloom/core';
import { columnList } from '@starloom/rows';
import type { KeptRows } from './kept-rows.ts';
import { parseExpression, partsOfType, type Syntax } from './syntax.ts';

export interface Condition {
  readonly holds: Sql;
  readonly columns: readonly NamedColumn[];
  readonly syntax: Syntax;
}

export function refuse(message: string): never {
  throw new StarloomError('usage', message);
}

/** The line that DuckDB quotes is of our wrapping of the condition. */
export const faultOf = (error: unknown) => messageOf(error).replace(/\n+LINE \d+:[\s\S]*/, '');

export async function textsOf(db: Database, query: Sql): Promise<string[]> {
  const rows = await db.all(
    sql`select distinct value from (${query}) as found(value) where value is not null order by value`,
  );
  return rows.map(({ value }) => String(value));
}

export async function readCondition(db: Database, source: Source, kept: KeptRows, where: string): Promise<Condition> {
  // The line break ends a comment.
  const holds = sql`(${sql.raw(where)}
  )`;
  const declared = listColumns(source.columns);
  const known = `The columns of ${source.name} are: ${declared.map(({ name }) => name).join(', ')}.`;
  await db.connection
    .prepare(sql`from (select ${columnList(declared.map(({ name }) => name))} from ${kept.rows}) where ${holds}`.text)
    .then(
      (statement) => statement.destroySync(),
      (error: unknown) => refuse(`--where is not a condition on ${source.name}. ${faultOf(error)}\n${known}`),
    );

  const syntax = await parseExpression(db, holds);
  const names = partsOfType(syntax.root, 'COLUMN_REF').map(({ name }) => name);
  const columns = declared.filter(({ name }) => names.includes(name.toLowerCase()));
  if (columns.length === 0) refuse(`--where must name a column, as in "user_id = 49". ${known}`);
  return { holds, columns, syntax };
}

/**
 * A record's other copies are the same person's, with an earlier or a later address, say. An earlier one would take
 * the erased one's place, and is refused. Gives how many later ones there are.
 */
export async function checkOtherCopies(db: Database, source: Source, { current }: KeptRows, { holds }: Condition) {
  const keys = keyColumnsOf(source);
  if (keys.length === 0) return 0;
  const rowsWhere = (test: Sql) =>
    sql`(select ${columnList(keys)}, (_file, _line) as _place from ${current} where ${test})`;
  const [found] = await db.all(sql`
    select count(distinct other._place)::int as copies,
      min(concat_ws(', ', ${sql.join(keys.map((key) => sql`${key} || ' = ' || other.${sql.id(key)}`))})) filter (other._place < picked._place) as earlier
    from ${rowsWhere(sql`${holds} is not true`)} as other join ${rowsWhere(holds)} as picked using (${columnList(keys)})`);
  if (typeof found?.earlier !== 'string') return Number(found?.copies);
  return refuse(
    `--where leaves out ${plural(Number(found.copies), 'other version')} of the records that it picks, and an earlier one would come back in their place, as for ${found.earlier}. Erase those records by their key first.`,
  );
}
