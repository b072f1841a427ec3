import { type AssetDescription, type Sql, sql } from '@starloom/core';
import type { TableColumn } from './lake-table.ts';
import type { LocalPart } from './local-parts.ts';
import { scanParts } from './scan.ts';

/** Where a staged record came from. */
export const ORIGIN_COLUMNS: readonly TableColumn[] = [
  { name: '_file', type: 'text' },
  { name: '_line', type: 'bigint' },
];

/** A source's records as a table reads them: of the copies of a key, only the last. `columns` include the origin. */
export function scanStaged(
  source: AssetDescription,
  columns: readonly TableColumn[],
  parts: readonly LocalPart[],
): Sql {
  const staged = scanParts([...columns, { name: '_duplicate', type: 'boolean' }], parts);
  const rows = sql`(select * exclude (_duplicate) from (${staged}) where _duplicate is not true)`;
  const keys = source.columns.filter(({ name, key }) => key && columns.some((column) => column.name === name));
  if (keys.length === 0 || parts.length < 2) return sql`from ${rows}`;

  // Staging has marked only the copies within one partition. An archived record may be older than its key.
  const key = sql.join(keys.map(({ name }) => sql.id(name)));
  const hasKey = keys.filter(({ notNull }) => notNull).map(({ name }) => sql`${sql.id(name)} is not null`);
  const isRepeated = sql`hash(${key}) in (select hash(${key}) from ${rows} group by all having count(*) > 1)`;
  return sql`
    from ${rows} anti join (
      select _file, _line from ${rows} where ${sql.join([...hasKey, isRepeated], ' and ')}
      qualify row_number() over (partition by ${key} order by _file desc, _line desc) > 1
    ) using (_file, _line)`;
}
