import { asText, dataType, type Sql, type StagedColumn, sql, stagedType } from '@starloom/core';
import type { Staging } from '../staging.ts';
import { convertValues } from './convert-values.ts';
import type { ColumnMatch } from './match-columns.ts';

/** How a declared column gets its values from the kept rows, which a query names `stored`. */
export interface CarriedColumn extends ColumnMatch {
  readonly value: Sql;
  /** Null if no value has to be read as another type. */
  readonly conversion: {
    /** `value` and `isBad` need this after the kept rows. */
    readonly join: Sql;
    readonly text: Sql;
    readonly isBad: Sql;
  } | null;
}

export function storedValue({ name }: StagedColumn): Sql {
  return sql`stored.${sql.id(name)}`;
}

/** The first of these stored values that is not null, as text. */
export function storedText(columns: readonly StagedColumn[]): Sql {
  return sql`coalesce(${sql.join([...columns.map((one) => asText(one.type, storedValue(one))), sql`null::varchar`])})`;
}

/** `stem` starts the names of its scratch files. */
export async function carryColumn(
  staging: Staging,
  rows: Sql,
  match: ColumnMatch,
  stem: string,
): Promise<CarriedColumn> {
  const { name, type } = match.column;
  const ready = match.stored.filter((one) => one.type === type).map(storedValue);
  const others = match.stored.filter((one) => one.type !== type);
  const firstOf = (values: readonly Sql[]) =>
    values.length > 1 ? sql`coalesce(${sql.join(values)})` : (values[0] ?? sql`null::${stagedType(type)}`);
  if (others.length === 0) return { ...match, value: firstOf(ready), conversion: null };
  if (dataType(type).isText) return { ...match, value: firstOf([...ready, storedText(others)]), conversion: null };

  const text = sql`case when ${firstOf(ready)} is null then ${storedText(others)} end`;
  const converted = await convertValues(staging, sql`select ${text} as text from ${rows}`, match.column, stem);
  const alias = sql.id(`starloom:${name}`);
  return {
    ...match,
    value: firstOf([...ready, sql`${alias}.value`]),
    conversion: {
      join: sql`left join (${converted}) as ${alias} on ${alias}.text = ${text}`,
      text,
      isBad: sql`${alias}.is_bad`,
    },
  };
}
