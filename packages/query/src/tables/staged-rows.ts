import { type AssetDescription, replacedCopies, type Sql, sql } from '@starloom/core';
import type { TableColumn } from './lake-table.ts';
import type { LocalPart } from './local-parts.ts';
import { scanParts } from './scan.ts';

/** A source's records as a table reads them: of the copies of a key, only the newest. `columns` include the origin. */
export function scanStaged(
  source: AssetDescription,
  columns: readonly TableColumn[],
  parts: readonly LocalPart[],
): Sql {
  const staged = scanParts([...columns, { name: '_duplicate', type: 'boolean' }], parts);
  const rows = sql`(select * exclude (_duplicate) from (${staged}) where _duplicate is not true)`;
  const keys = source.columns.filter(({ name, key }) => key && columns.some((column) => column.name === name));
  if (keys.length === 0 || parts.length < 2) return sql`from ${rows}`;

  // Staging has marked only the copies within one partition.
  const newest = columns.find(({ name }) => name === source.newest)?.name;
  return sql`from ${rows} anti join ${replacedCopies({ columns: keys, newest }, rows)} using (_file, _line)`;
}
