import { dataType } from '../column-types/registry.ts';
import { StarloomError } from '../common/errors.ts';
import { type Sql, sql } from '../common/sql.ts';
import { Column, type Columns, listColumns, timestamp } from './columns.ts';
import { newestFirst, withFileRank } from './copies.ts';
import { IS_DELETION, PULLED_AT } from './pull.ts';
import type { Source } from './source.ts';
import { input, type Table, type TableSettings, table } from './table.ts';

type Validity = { readonly valid_from: Column<'timestamp'>; readonly valid_to: Column<'timestamp'> };

export interface Scd2Definition<C extends Columns> extends Omit<TableSettings<string>, 'partitions'> {
  readonly from: Source<C>;
}

/** The column that says when a source's record changed, if it has one. */
function timeColumnOf({ columns, newest = '' }: Source): string | null {
  const { type, key } = columns[newest]?.spec ?? {};
  return type && dataType(type).time && !key ? newest : null;
}

/**
 * From when a copy of a key holds. That is the time of its pull where its own cannot be: for a deletion, for a cursor
 * in the future, and for a change that was dated no later than the one before it, which has a negative `_line`.
 */
export function versionTimeOf(source: Source): Sql {
  const name = timeColumnOf(source);
  if (name === null) return PULLED_AT;
  const own = sql.id(name);
  if (!source.pull) return own;
  const isFuture = (source.cursor ?? name) === name ? sql`${own} > ${PULLED_AT}` : false;
  return sql`if(${IS_DELETION} or _line < 0 or ${isFuture}, ${PULLED_AT}, ${own})`;
}

function checkSource({ name, from }: Scd2Definition<Columns>): void {
  const refuse = (fault: string): never => {
    throw new StarloomError('usage', `The asset ${name} is not valid: ${fault}`);
  };
  if (from?.kind !== 'source') refuse('scd2 is made from a source.');
  const columns = listColumns(from.columns);
  if (!columns.some(({ key }) => key)) refuse(`${from.name} has no key to follow. Mark it with .key().`);
  if (columns.some(({ name }) => /^valid_(from|to)$/i.test(name)))
    refuse(`${from.name} has a column valid_from or valid_to of its own. Rename it, and read it with .from().`);
  if (!from.pull && timeColumnOf(from) === null)
    refuse(
      `${from.name} does not say when a record changed. Give it \`newest\`: a date or timestamp column outside its key.`,
    );
}

/** Every version of each key of a source, with the time from which it held and, unless it still does, until which. */
export function scd2<C extends Columns>(definition: Scd2Definition<C>): Table<C & Validity> {
  const { from: source, ...settings } = definition;
  checkSource(definition);
  const timeName = timeColumnOf(source);
  const declared = listColumns(source.columns);
  const versionColumns = declared.map(({ name }) => name).filter((name) => name !== timeName);
  const time = versionTimeOf(source);
  const key = sql.join(declared.filter(({ key }) => key).map(({ name }) => sql.id(name)));
  const values = sql`row(${sql.join([...versionColumns.map(sql.id), ...(source.pull ? [IS_DELETION] : [])])})`;
  const withoutDeletions = source.pull ? sql` qualify not ${IS_DELETION}` : sql``;
  const inOrder = sql`partition by ${key} order by ${time} nulls first`;
  const columns = declared.map(({ name, type, key, notNull, description }) => [
    name,
    new Column({ type, key, notNull: key && notNull, description, references: null, fields: [], spellings: [] }),
  ]);

  const made = table({
    ...settings,
    from: { copies: input(source, { duplicates: true }) },
    columns: { ...Object.fromEntries(columns), valid_from: timestamp().key().nullable(), valid_to: timestamp() },
    sql: ({ copies }) => sql`
      with one_at_a_time as (
        select * exclude (_file_rank) from ${withFileRank(sql`${copies}`)}
        qualify row_number() over (partition by ${key}, ${time} order by ${newestFirst(null)}) = 1
      ), changes as (
        from one_at_a_time qualify ${values} is distinct from lag(${values}) over (${inOrder})
      )
      select *, ${time} as valid_from, lead(${time}) over (${inOrder}) as valid_to from changes${withoutDeletions}`,
  });
  return { ...made, versionColumns };
}
