import { type Sql, sql } from '@starloom/core';

export function unionOf(...selects: readonly (Sql | null)[]): Sql | null {
  const present = selects.filter((select) => select !== null);
  return present.length > 1 ? sql`(${sql.join(present, ') union all (')})` : (present[0] ?? null);
}
