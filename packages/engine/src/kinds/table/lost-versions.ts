import { listColumns, type Manifest, plural, type Sql, sql, type Table } from '@starloom/core';
import { columnList, scanTable } from '@starloom/rows';
import { isIntact } from '../../common/data-files.ts';
import type { StepResources } from '../../common/resources.ts';

/** An `scd2` has only the history that its source holds, and a raw file that is overwritten takes its part away. */
export async function lostVersionWarnings(
  { db, lake, signal }: StepResources,
  table: Table,
  {
    rows,
    definition,
    previous,
  }: { readonly rows: Sql; readonly definition: string; readonly previous: Manifest | null },
): Promise<string[]> {
  const data = previous?.definition === definition ? previous.data : null;
  if (!table.versionColumns || !data || !(await isIntact(lake, data))) return [];
  const [path = ''] = await lake.localPaths([data], signal);
  const columns = columnList(table.versionColumns);
  const [found] = await db.all(sql`
    select count(*)::double as versions from (
      select ${columns} from (${scanTable(listColumns(table.columns), [{ path, pathValues: {} }])})
      except select ${columns} from ${rows})`);
  if (!found?.versions) return [];
  return [
    `${plural(Number(found.versions), 'version')} that it had ${found.versions === 1 ? 'is' : 'are'} no longer in its source, as happens when a raw file is overwritten. Give each export a name of its own. \`starloom diff ${table.name} --as-of ${previous?.runId}\` shows what went.`,
  ];
}
