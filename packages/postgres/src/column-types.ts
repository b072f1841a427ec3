// Starloom's column types in Postgres.
import { type ColumnType, parseTypeName, type Sql, sql, type TypeTree } from '@starloom/core';

const NAMED: Readonly<Record<string, string>> = {
  text: 'text',
  int: 'integer',
  bigint: 'bigint',
  double: 'double precision',
  boolean: 'boolean',
  date: 'date',
  timestamp: 'timestamp with time zone',
};

function scalarType(type: TypeTree): string | undefined {
  return type.kind === 'decimal'
    ? `numeric(${type.precision},${type.scale})`
    : type.kind === 'named'
      ? NAMED[type.name]
      : undefined;
}

/** A list of plain values is an array. Whatever else is nested is `jsonb`. */
export function postgresType(type: ColumnType): string {
  const tree = parseTypeName(type);
  const element = tree.kind === 'list' ? scalarType(tree.element) : undefined;
  return element ? `${element}[]` : (scalarType(tree) ?? 'jsonb');
}

/** Whether a column that exists takes every value unchanged, or else refuses it. Some types would round in silence. */
export function holds(existing: string, wanted: string): boolean {
  const [scale, wantedScale] = [existing, wanted].map((type) => /^numeric\(\d+,(\d+)\)$/.exec(type)?.[1]);
  if (existing === wanted || /^(text|character varying)$/.test(existing)) return true;
  if (/^(integer|bigint)$/.test(wanted)) return /^(smallint|integer|bigint|numeric.*)$/.test(existing);
  if (wantedScale !== undefined) return existing === 'numeric' || Number(scale) >= Number(wantedScale);
  if (wanted === 'text') return /^(character varying\(|uuid$)/.test(existing);
  return wanted === 'jsonb'
    ? existing === 'json'
    : wanted === NAMED.timestamp && existing === 'timestamp without time zone';
}

/** A value as the text that Postgres reads for its type. */
export function postgresText(type: ColumnType, value: Sql): Sql {
  const target = postgresType(type);
  if (target === 'jsonb' && type !== 'json') return sql`to_json(${value})::varchar`;
  if (!target.endsWith('[]')) return sql`${value}::varchar`;
  const item = sql`coalesce('"' || regexp_replace(item::varchar, '["\\]', '\\\0', 'g') || '"', 'NULL')`;
  return sql`'{' || array_to_string(list_transform(${value}, lambda item: ${item}), ',') || '}'`;
}
