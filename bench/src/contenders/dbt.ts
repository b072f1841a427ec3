import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import * as z from 'zod';
import { verifyModels } from '../jobs.ts';
import { keepFolder } from '../kept.ts';
import { timeCommand } from '../measure.ts';
import { type Model, ROWS_A_MODEL } from '../pipelines/graph.ts';
import type { Contender } from '../series.ts';
import { PYTHON_ENV } from './python.ts';

/** What Starloom checks of a key. */
const KEY_TESTS = ['unique', 'not_null'];
const ENV = { ...PYTHON_ENV, DO_NOT_TRACK: '1', DBT_SEND_ANONYMOUS_USAGE_STATS: 'false' };

const resultsSchema = z.object({ results: z.array(z.object({ status: z.string() })) });

export function modelSql({ parents, label }: Model, ref = (name: string) => `{{ ref('${name}') }}`): string {
  if (!parents) return `select range::int as id, '${label}' as label from range(${ROWS_A_MODEL})`;
  return `select id, a.label from ${ref(parents[0])} a join ${ref(parents[1])} b using (id)`;
}

/** Each file's text by its path. JSON is also YAML. */
export function projectFiles(models: readonly Model[], database: string): Record<string, string> {
  const tested = models.map(({ name }) => ({ name, columns: [{ name: 'id', data_tests: KEY_TESTS }] }));
  return {
    'dbt_project.yml': JSON.stringify({
      name: 'many',
      profile: 'many',
      models: { many: { '+materialized': 'table' } },
    }),
    'profiles.yml': JSON.stringify({ many: { target: 'dev', outputs: { dev: { type: 'duckdb', path: database } } } }),
    'models/schema.yml': JSON.stringify({ version: 2, models: tested }),
    ...Object.fromEntries(models.map((model) => [`models/${model.name}.sql`, modelSql(model)])),
  };
}

/** `dbt build` into an empty database. The project is parsed beforehand, as it is for any run but a user's first. */
export async function dbtBuild(programs: string, project: string, models: readonly Model[]): Promise<Contender> {
  const database = join(project, 'models.duckdb');
  const files = projectFiles(models, database);
  const dbt = (...args: string[]) =>
    timeCommand([join(programs, 'dbt'), ...args, '--project-dir', project, '--profiles-dir', project], ENV);
  await keepFolder(project, JSON.stringify(files), () => {
    mkdirSync(join(project, 'models'));
    for (const [path, text] of Object.entries(files)) writeFileSync(join(project, path), text);
    return dbt('parse');
  });
  // dbt's own default is one thread, which would leave it fewer cores than Starloom has.
  const threads = availableParallelism();
  return {
    name: `dbt build of ${models.length} models, ${threads} threads`,
    run: async () => {
      for (const path of [database, `${database}.wal`]) rmSync(path, { force: true });
      const timing = await dbt('build', '--threads', `${threads}`);
      const { results } = resultsSchema.parse(
        JSON.parse(readFileSync(join(project, 'target/run_results.json'), 'utf8')),
      );
      const passed = results.filter(({ status }) => status === 'pass').length;
      if (passed !== models.length * KEY_TESTS.length) throw new Error(`dbt passed only ${passed} tests.`);
      await verifyModels(models, (name) => name, database);
      return timing;
    },
  };
}
