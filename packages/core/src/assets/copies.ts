// Which of a source's records with one key stands for it.
import { type Sql, sql } from '../sql.ts';

/** An `order by` that puts that record first. */
export function newestFirst(newest: string | null | undefined): Sql {
  const byPlace = sql`_file desc, _line desc`;
  return newest ? sql`${sql.id(newest)} desc nulls last, ${byPlace}` : byPlace;
}

export interface KeyedSource {
  readonly columns: readonly { readonly name: string; readonly key: boolean; readonly notNull: boolean }[];
  readonly newest?: string | null | undefined;
}

/**
 * The records among `rows` that another with their key replaces, each with `_winner`, which is `describe` of that
 * other. `rows` is read twice: eight bytes a row show which keys may repeat, and only those are compared in full.
 */
export function replacedCopies({ columns, newest }: KeyedSource, rows: Sql, describe = sql`null`): Sql {
  const keys = columns.filter(({ key }) => key);
  const key = sql.join(keys.map(({ name }) => sql.id(name)));
  // An archived record may be older than its key, and is then no copy of any other.
  const hasKey = keys.filter(({ notNull }) => notNull).map(({ name }) => sql`${sql.id(name)} is not null`);
  const isRepeated = sql`hash(${key}) in (select hash(${key}) from ${rows} group by all having count(*) > 1)`;
  return sql`(
    select *, first_value(${describe}) over copies as _winner from ${rows}
    where ${sql.join([...hasKey, isRepeated], ' and ')}
    window copies as (partition by ${key} order by ${newestFirst(newest)})
    qualify row_number() over copies > 1)`;
}
