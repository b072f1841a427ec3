// dbt's tests, constraints and source freshness as checks.
import { sql } from '@starloom/core';
import type { ModelTest } from './dbt-model.ts';
import type { DbtNode } from './rendering.ts';

export type QueryTest = Extract<ModelTest, { query: string }>;

const HOURS = { minute: 1 / 60, hour: 1, day: 24 };

const failsOnAnyRow = ({ fail_calc }: DbtNode['config'], condition: string) =>
  fail_calc === 'count(*)' && /^(!=|<>|>)\s*0$/.test(condition.trim());

const hasNoThreshold = (config: DbtNode['config']) =>
  [config.error_if, config.warn_if].every((condition) => failsOnAnyRow(config, condition));

/** One check, or two where it warns at one count and fails at another. */
export function checksOfTest({ name, config }: DbtNode, query: string): QueryTest[] {
  const rows = config.limit === undefined ? query : `select * from (${query}) limit ${config.limit}`;
  const failing = (condition: string) =>
    failsOnAnyRow(config, condition)
      ? rows
      : `select * from (select ${config.fail_calc} as failures from (${rows})) where failures ${condition}`;
  if (config.severity.toLowerCase() === 'warn') return [{ name, severity: 'warn', query: failing(config.warn_if) }];
  const [error, warning] = [failing(config.error_if), failing(config.warn_if)];
  return [
    { name, severity: 'error', query: error },
    ...(warning === error ? [] : [{ name: `${name} (warn_if)`, severity: 'warn' as const, query: warning }]),
  ];
}

/** The column of one of dbt's own tests of that name, where it has no condition and one failing row fails it. */
export function columnTested(test: DbtNode, name: 'unique' | 'not_null'): string | undefined {
  const { config, macros, test_metadata } = test;
  const isPlain = !config.where && config.limit === undefined && macros.length === 0;
  const isStrict = config.severity.toLowerCase() === 'error' && hasNoThreshold(config);
  return test_metadata?.name === name && isPlain && isStrict ? test.column_name : undefined;
}

/** True for a test whose verdict on a table follows from its verdicts on each row. */
export function isRowByRow({ test_metadata, macros, config }: DbtNode): boolean {
  return (
    ['not_null', 'accepted_values'].includes(test_metadata?.name ?? '') && macros.length === 0 && hasNoThreshold(config)
  );
}

/** A column that is tested as unique and not null is a key, by which diffs pair rows. */
export function keysOf(nodes: readonly DbtNode[]): [uniqueId: string, column: string][] {
  const testedAs = (name: 'unique' | 'not_null') =>
    nodes.flatMap((node): [string, string][] => {
      const [column = '', [tested] = []] = [columnTested(node, name), node.parents];
      return tested && /^\w+$/.test(column) ? [[tested, column]] : [];
    });
  const notNull = new Set(testedAs('not_null').map(String));
  return testedAs('unique')
    .filter((one) => notNull.has(String(one)))
    .sort();
}

/** Those of an enforced contract. `table` is the model's name. */
export function checksOfConstraints(node: DbtNode, table: string): QueryTest[] {
  if (!node.config.contract?.enforced) return [];
  const onColumns = Object.values(node.columns).flatMap(({ name, constraints }) =>
    constraints.map((one) => ({ ...one, columns: [sql.id(name).text] })),
  );
  return [...onColumns, ...node.constraints].map(({ type, columns, expression }) => {
    const anyNull = columns.map((column) => `${column} is null`).join(' or ');
    const isRepeated = `count(*) over (partition by ${columns.join(', ')}) > 1`;
    const fails = {
      not_null: `where ${anyNull}`,
      unique: `where not (${anyNull}) qualify ${isRepeated}`,
      primary_key: `qualify ${anyNull} or ${isRepeated}`,
    }[type];
    const query = `select * from ${sql.id(table).text} ${fails ?? `where not (${expression})`}`;
    return { name: `${type} (${expression ?? columns.join(', ').replaceAll('"', '')})`, severity: 'error', query };
  });
}

/** The age at which dbt first says that a source is late. */
export function maxAgeHoursOf({ freshness }: DbtNode): number | undefined {
  const ages = [freshness?.warn_after, freshness?.error_after].flatMap((age) =>
    age?.count && age.period ? [age.count * HOURS[age.period]] : [],
  );
  return ages.length > 0 ? Math.min(...ages) : undefined;
}

/** It only warns, since a late source stops no `dbt build`. */
export function checksOfFreshness(node: DbtNode, table: string): QueryTest[] {
  const [hours, column] = [maxAgeHoursOf(node), node.loaded_at_field];
  if (hours === undefined || column === undefined) return [];
  const query = `select max(${column}) as newest from ${sql.id(table).text} where ${node.freshness?.filter ?? 'true'}
    having (newest::timestamptz >= now() - to_minutes(${Math.round(hours * 60)})) is not true`;
  return [{ name: `${column} is recent`, severity: 'warn', query }];
}

/** For tests that cannot be checks of one model: a table of their failing rows, and the checks that it has none. */
export function asTable(tests: readonly QueryTest[]): { readonly query: string; readonly tests: ModelTest[] } {
  const rowsOf = ({ name, query }: QueryTest) =>
    sql`select ${name} as test, to_json(failing)::varchar as failing_row from (${sql.raw(query)}) as failing`.text;
  return {
    query: tests.map(rowsOf).join('\nunion all\n'),
    tests: tests.map(({ name, severity }) => ({ name, severity, condition: sql`test <> ${name}`.text })),
  };
}
