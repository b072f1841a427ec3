import { dataType } from '../column-types/registry.ts';
import { StarloomError } from '../common/errors.ts';
import { sql } from '../common/sql.ts';
import { Column, type Columns, listColumns, timestamp } from './columns.ts';
import { newestFirst, withFileRank } from './copies.ts';
import { PULL_PATH } from './pull.ts';
import type { Source } from './source.ts';
import { input, type Table, type TableSettings, table } from './table.ts';

type Validity = { readonly valid_from: Column<'timestamp'>; readonly valid_to: Column<'timestamp'> };

export interface Scd2Definition<C extends Columns> extends Omit<TableSettings<string>, 'partitions'> {
  readonly from: Source<C>;
}

/** Null for the time of the pull. */
function timeColumnOf({ name, from }: Scd2Definition<Columns>): string | null {
  const refuse = (fault: string): never => {
    throw new StarloomError('usage', `The asset ${name} is not valid: ${fault}`);
  };
  if (from?.kind !== 'source') return refuse('scd2 is made from a source.');
  const columns = listColumns(from.columns);
  if (!columns.some(({ key }) => key)) refuse(`${from.name} has no key to follow. Mark it with .key().`);
  if (columns.some(({ name }) => /^valid_(from|to)$/i.test(name)))
    refuse(`${from.name} has a column valid_from or valid_to of its own. Rename it, and read it with .from().`);
  const time = columns.find(({ name }) => name === from.newest);
  if (time && dataType(time.type).time && !time.key) return time.name;
  if (from.pull) return null;
  return refuse(
    `${from.name} does not say when a record changed. Give it \`newest\`: a date or timestamp column outside its key.`,
  );
}

/** Every version of each key of a source, with the time from which it held and, unless it still does, until which. */
export function scd2<C extends Columns>(definition: Scd2Definition<C>): Table<C & Validity> {
  const { from: source, ...settings } = definition;
  const timeName = timeColumnOf(definition);
  const declared = listColumns(source.columns);
  const versionColumns = declared.map(({ name }) => name).filter((name) => name !== timeName);
  const time = timeName === null ? sql`substr(_file, ${PULL_PATH.length + 2})::timestamp` : sql.id(timeName);
  const key = sql.join(declared.filter(({ key }) => key).map(({ name }) => sql.id(name)));
  const values = sql`row(${sql.join(versionColumns.map(sql.id))})`;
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
      select *, ${time} as valid_from, lead(${time}) over (${inOrder}) as valid_to from changes`,
  });
  return { ...made, versionColumns };
}
