import { type Database, duckdbType, type Sql, sql } from '@starloom/core';
import { type Expression, sameName } from '../syntax/tree.ts';
import type { Part, TableColumn } from '../tables/lake-table.ts';
import { constantOf } from './constants.ts';
import type { TableUse } from './guard.ts';

/** The least and the greatest value that a term can have in a part. */
type Range = readonly [low: Sql, high: Sql];
type RangeOf = (expression: Expression) => Range | null;

const MAYBE = sql`true`;

/** For each comparison of a term with a value, whether some value in the term's range passes; and its mirror image. */
const COMPARISONS: Readonly<Record<string, readonly [(range: Range, value: Sql) => Sql, string]>> = {
  COMPARE_EQUAL: [([low, high], value) => sql`(${low} <= ${value} and ${high} >= ${value})`, 'COMPARE_EQUAL'],
  COMPARE_NOTEQUAL: [([low, high], value) => sql`(${low} <> ${value} or ${high} <> ${value})`, 'COMPARE_NOTEQUAL'],
  COMPARE_LESSTHAN: [([low], value) => sql`${low} < ${value}`, 'COMPARE_GREATERTHAN'],
  COMPARE_GREATERTHAN: [([, high], value) => sql`${high} > ${value}`, 'COMPARE_LESSTHAN'],
  COMPARE_LESSTHANOREQUALTO: [([low], value) => sql`${low} <= ${value}`, 'COMPARE_GREATERTHANOREQUALTO'],
  COMPARE_GREATERTHANOREQUALTO: [([, high], value) => sql`${high} >= ${value}`, 'COMPARE_LESSTHANOREQUALTO'],
};

/** Follows a column through the functions of time that keep its order. */
function rangeOf(term: Expression, alias: string, columns: readonly TableColumn[]): Range | null {
  const through = (inner: Expression | undefined, apply: (value: Sql) => Sql): Range | null => {
    const range = inner && rangeOf(inner, alias, columns);
    return range ? [apply(range[0]), apply(range[1])] : null;
  };
  if (term.class === 'COLUMN_REF') {
    const [name = '', table = alias, ...more] = term.column_names.toReversed();
    const index = columns.findIndex((column) => sameName(column.name, name));
    if (index < 0 || more.length > 0 || !sameName(table, alias)) return null;
    return [sql.id(`low${index}`), sql.id(`high${index}`)];
  }
  if (term.class === 'CAST' && term.cast_type.id === 'DATE') return through(term.child, (value) => sql`${value}::date`);
  if (term.class !== 'FUNCTION') return null;
  const [first, second] = term.children;
  if (term.function_name === 'year') return through(first, (value) => sql`year(${value})`);
  const unit = first && constantOf(first);
  if (unit && term.function_name === 'date_trunc')
    return through(second, (value) => sql`date_trunc(${unit}, ${value})`);
  const isYear = term.function_name === 'date_part' && unit?.text.toLowerCase() === "'year'";
  return isYear ? through(second, (value) => sql`year(${value})`) : null;
}

function mayCompare(type: string, term: Expression, value: Expression, range: RangeOf): Sql | null {
  const [termRange, constant] = [range(term), constantOf(value)];
  return (termRange && constant && COMPARISONS[type]?.[0](termRange, constant)) ?? null;
}

/** A condition on a part's ranges that is false only if no row of the part can pass the filter. */
function mayPass(filter: Expression, range: RangeOf): Sql {
  switch (filter.class) {
    case 'CONJUNCTION': {
      const conditions = filter.children.map((child) => mayPass(child, range));
      return sql`(${sql.join(conditions, filter.type === 'CONJUNCTION_AND' ? ' and ' : ' or ')})`;
    }
    case 'COMPARISON':
      return (
        mayCompare(filter.type, filter.left, filter.right, range) ??
        mayCompare(COMPARISONS[filter.type]?.[1] ?? '', filter.right, filter.left, range) ??
        MAYBE
      );
    case 'BETWEEN': {
      const from = mayCompare('COMPARE_GREATERTHANOREQUALTO', filter.input, filter.lower, range) ?? MAYBE;
      return sql`(${from} and ${mayCompare('COMPARE_LESSTHANOREQUALTO', filter.input, filter.upper, range) ?? MAYBE})`;
    }
    case 'OPERATOR': {
      const [term, ...values] = filter.children;
      if (filter.type !== 'COMPARE_IN' || term === undefined) return MAYBE;
      const conditions = values.map((value) => mayCompare('COMPARE_EQUAL', term, value, range) ?? MAYBE);
      return sql`(${sql.join(conditions, ' or ')})`;
    }
    default:
      return MAYBE;
  }
}

function boundsOf({ pathValues, period }: Part, column: string) {
  if (Object.hasOwn(pathValues, column)) return [pathValues[column] ?? null, pathValues[column] ?? null] as const;
  return period?.column === column ? ([period.first, period.last] as const) : null;
}

/** The parts that hold a row which one of these uses of their table may need. One that may is kept. */
export async function pruneParts(
  db: Database,
  columns: readonly TableColumn[],
  parts: readonly Part[],
  uses: readonly TableUse[],
): Promise<readonly Part[]> {
  const bounded = columns.filter(({ name }) => parts.every((part) => boundsOf(part, name) !== null));
  const conditions = uses.map(({ table, filter }) =>
    filter ? mayPass(filter, (term) => rangeOf(term, table.alias || table.table_name, bounded)) : MAYBE,
  );
  if (parts.length === 0 || bounded.length === 0 || conditions.includes(MAYBE)) return parts;

  const ranges = bounded.flatMap((column, index) =>
    (['low', 'high'] as const).map((end, side) => {
      const values = parts.map((part) => boundsOf(part, column.name)?.[side] ?? null);
      return sql`unnest(${values}::${duckdbType(column.type)}[]) as ${sql.id(`${end}${index}`)}`;
    }),
  );
  const query = sql`select (${sql.join(conditions, ' or ')}) is true as needed from (select ${sql.join(ranges)})`;
  // A filter that cannot be evaluated is left for the query itself to report.
  const rows = await db.all(query).catch(() => null);
  return rows ? parts.filter((_, index) => rows[index]?.needed) : parts;
}
