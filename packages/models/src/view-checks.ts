// A view has no step in which to check it. So its checks are a table of the rows that fail them, for which its readers wait.
import {
  builtinChecks,
  type Check,
  check,
  definitionError,
  json,
  type Severity,
  type Sql,
  sql,
  type Table,
  table,
  text,
  type View,
} from '@starloom/core';

interface Failures {
  readonly name: string;
  readonly severity: Severity;
  readonly rows: Sql;
}

function failuresOf(view: View, rows: Sql): Failures[] {
  const ofColumns = builtinChecks({ ...view, kind: 'table' }).flatMap((one): Failures[] => {
    if (one.kind === 'present') return [{ ...one, rows: sql`from ${rows} where ${sql.id(one.column)} is null` }];
    if (one.kind !== 'unique') return [];
    const key = sql.join(one.columns.map(sql.id));
    return [{ ...one, rows: sql`select ${key}, count(*) as copies from ${rows} group by ${key} having count(*) > 1` }];
  });
  const own = (view.checks ?? []).map((one: Check): Failures => {
    if (one.kind === 'query') return { ...one, rows: one.offenders(rows) };
    if (one.kind === 'rows') return { ...one, rows: sql.raw(`from ${rows.text} where not (${one.condition.text}\n)`) };
    throw definitionError(view, `the check "${one.name}" needs stored rows. Use check.query, or make it a table.`);
  });
  return [...ofColumns, ...own];
}

/** Null for a view with nothing to check. */
export function checksTable(view: View): Table | null {
  const failures = failuresOf(view, sql.id(view.name));
  if (failures.length === 0) return null;
  const { group, tags, owner } = view;
  const each = failures.map(
    ({ name, rows }) => sql`select ${name} as check_name, to_json(failing) as failing_row from (${rows}
      ) as failing`,
  );
  return table({
    name: `${view.name}_checks`,
    description: `The rows of the view ${view.name} that fail its checks. What reads the view waits for this.`,
    ...(group && { group }),
    ...(tags && { tags }),
    ...(owner && { owner }),
    from: { [view.name]: view },
    columns: { check_name: text(), failing_row: json() },
    sql: () => sql.join(each, '\nunion all\n'),
    checks: failures.map(({ name, severity }) =>
      check.query(name, (rows) => sql`select failing_row from ${rows} where check_name = ${name}`, { severity }),
    ),
  });
}
