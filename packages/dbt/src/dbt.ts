import { check, daily, hourly, type Model, monthly, type Provider, provider, type Readable, sql } from '@starloom/core';
import type { DbtModel } from './dbt-model.ts';

export interface DbtSettings {
  /** The folder with `dbt_project.yml`, relative to the config. The default is the config's own. */
  readonly project?: string;
  /** The asset that stands for a dbt source, such as `'shop.orders'`. */
  readonly sources?: Readonly<Record<string, Readable>>;
}

const PARTITIONS = { hour: hourly, day: daily, month: monthly };

function defineModel({ tests, periods, merge, ...settings }: DbtModel): Model {
  const own = sql.id(settings.name);
  return {
    ...settings,
    isGenerated: true,
    checks: tests.map(({ name, severity, ...test }) =>
      'condition' in test
        ? check.rows(name, sql.raw(test.condition), { severity })
        : check.query(
            name,
            (rows) => sql`with ${own} as not materialized (from ${rows}) from (${sql.raw(test.query)})`,
            {
              severity,
            },
          ),
    ),
    ...(periods && { partitions: PARTITIONS[periods.grain](periods.column) }),
    ...(merge && {
      accumulate: (kept, built) =>
        sql`with "dbt:kept" as (${kept}), "dbt:built" as (${built}) from (${sql.raw(merge)})`,
    }),
  };
}

/** A dbt project, as an item of `assets`. Its own dbt renders it, and Starloom runs the SQL. */
export function dbt({ project = '.', sources = {} }: DbtSettings = {}): Provider {
  const made: Provider<DbtModel[]> = provider<DbtModel[]>({
    id: `dbt ${project}`,
    read: async (context) => (await import('./read-project.ts')).readProject(project, sources, context),
    define: (models) => ({
      // A function or a sink can read only what is stored.
      models: models.map((one) => defineModel(made.isNamed(one.name) ? { ...one, isView: false } : one)),
      assets: Object.values(sources),
    }),
  });
  return made;
}
