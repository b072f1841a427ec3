// The graph of tables as a dbt project, and as a folder of SQL files.
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { modelSql, projectFiles } from './contenders/dbt.ts';
import { PYTHON_ENV } from './contenders/python.ts';
import type { Starloom } from './contenders/starloom.ts';
import { type Job, tablesJob } from './jobs.ts';
import type { Model } from './pipelines/graph.ts';
import type { Contender } from './series.ts';

function writeFiles(folder: string, files: readonly (readonly [path: string, text: string])[]): void {
  for (const [path, text] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
}

/** `programs` is the folder that has `dbt`. */
export function dbtJob(folder: string, programs: string, models: readonly Model[]): Job {
  writeFiles(folder, Object.entries(projectFiles(models, join(folder, 'models.duckdb'))));
  return {
    ...tablesJob(models),
    name: `${models.length}-dbt-models`,
    config: join(folder, 'dbt_project.yml'),
    env: { ...PYTHON_ENV, PATH: programs + delimiter + process.env.PATH },
  };
}

/** On the job's lake, which must be built by then. The model's text changes and its rows do not. */
export function afterEdit(starloom: Starloom, job: Job, folder: string, models: readonly Model[]): Contender {
  return {
    name: `Starloom ${job.name}, one model edited`,
    run: async () => {
      appendFileSync(join(folder, `models/${models[Math.floor(models.length / 2)]?.name}.sql`), '\n-- Edited.');
      const timing = await starloom.run(job);
      if (timing.steps === 0) throw new Error('The edited model was not built.');
      await job.verify(starloom.lake(job));
      return timing;
    },
  };
}

export function sqlFilesJob(folder: string, models: readonly Model[]): Job {
  const textOf = (model: Model) => `-- key: id\n${modelSql(model, (name) => name)}`;
  writeFiles(
    folder,
    models.map((model) => [`${model.group}/${model.name}.sql`, textOf(model)]),
  );
  const name = `${models.length}-sql-files`;
  return { ...tablesJob(models), name, config: 'sql-files.config.ts', env: { MODELS: folder } };
}
