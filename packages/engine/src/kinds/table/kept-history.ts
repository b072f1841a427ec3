// The published rows of a table that accumulates. They are nowhere else, so a build that would lose any of them stops.
import { listColumns, type Sql, StarloomError, sql, type Table } from '@starloom/core';
import { castTo, localFiles, noRows, scanTable } from '@starloom/rows';
import { isIntact } from '../../common/data-files.ts';
import type { Step } from '../../step/step.ts';

/** In the table's present types. A column that is new is left out. */
export async function keptHistory(step: Step, table: Table): Promise<Sql> {
  const { previous, lake, db } = step;
  if (!previous?.data || !previous.columns) return noRows(table);
  const stop = (cause: string) => new StarloomError('data', `${table.name} is a history, and ${cause}`);
  if (!(await isIntact(lake, previous.data)))
    throw stop(`its file ${previous.data.key} is lost. Put it back, or \`starloom restore\` an earlier version.`);

  const rows = scanTable(previous.columns, await localFiles(step, [previous]));
  const declared = new Map(listColumns(table.columns).map((column) => [column.name.toLowerCase(), column.type]));
  const values: Sql[] = [];
  for (const { name, type: was } of previous.columns) {
    const [column, type] = [sql.id(name), declared.get(name.toLowerCase())];
    if (type === undefined)
      throw stop(`its query has lost the column ${name}, whose past values would go. Add \`null::${was} as ${name}\`.`);
    values.push(sql`${castTo(type, column)} as ${column}`);
    if (type === was) continue;
    const [lost] = await db.all(sql`
      select ${column}::varchar as value from (${rows})
      where try(${castTo(was, castTo(type, column))}) is distinct from ${column} limit 1`);
    if (lost)
      throw stop(`${name} has become ${type}, which cannot hold its past value ${lost.value}. Cast it to ${was}.`);
  }
  return sql`select ${sql.join(values)} from (${rows})`;
}
