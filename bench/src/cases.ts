import { join } from 'node:path';
import type { Peers } from './contenders/peers.ts';
import { ADDED_MS, s3Contenders } from './contenders/s3.ts';
import type { Starloom } from './contenders/starloom.ts';
import type { InputName, Inputs } from './inputs.ts';
import { hourlyJob, noHiveJob, sparkifyJob, tablesJob } from './jobs.ts';
import { afterEdit, dbtJob, sqlFilesJob } from './model-jobs.ts';
import { FEWEST_MODELS, modelGraph } from './pipelines/graph.ts';
import { memoryRatio, type Ratio, timeRatio } from './report.ts';
import type { Series } from './series.ts';

interface Bench {
  readonly inputs: Inputs;
  readonly series: Series;
  readonly starloom: Starloom;
  readonly peers: Peers;
  /** A folder that is removed when the benchmark ends. */
  readonly scratch: string;
}

export interface Case {
  readonly work: string;
  /** Sets up, and then measures once. `--prepare` gives it a series of no rounds. */
  readonly run: (bench: Bench) => Promise<Ratio[]>;
}

function firstBuild(work: string, name: InputName): Case {
  return {
    work,
    async run({ inputs, series, starloom, peers }) {
      const input = await inputs.get(name);
      const [ours, floor, dagster, spark] = await series.measure(
        starloom.build(sparkifyJob(input)),
        peers.floor(input),
        await peers.dagster(input),
        await peers.pyspark(input),
      );
      return [
        timeRatio('Starloom ÷ floor.mjs', ours, floor),
        timeRatio('Starloom ÷ Dagster', ours, dagster),
        timeRatio('Starloom ÷ PySpark', ours, spark),
        memoryRatio('Peak memory: Starloom ÷ floor.mjs', ours, floor),
      ];
    },
  };
}

/** Those that run when none is named. */
export const USUAL_CASES: Readonly<Record<string, Case>> = {
  real: {
    work: 'The full real set',
    async run({ inputs, series, starloom, peers }) {
      const input = await inputs.get('real-sized');
      const [ours, noHive, floor, dagster, spark] = await series.measure(
        starloom.build(sparkifyJob(input)),
        starloom.build(noHiveJob(input)),
        peers.floor(input),
        await peers.dagster(input),
        await peers.pyspark(input),
      );
      return [
        timeRatio('Starloom ÷ floor.mjs', ours, floor),
        timeRatio('Starloom with `hive: false` ÷ floor.mjs', noHive, floor),
        timeRatio('Starloom ÷ Dagster', ours, dagster),
        timeRatio('Starloom ÷ PySpark', ours, spark),
      ];
    },
  },
  million: firstBuild('1 million events over 365 days', '1m'),
  large: firstBuild('10 million events over 365 days', '10m'),
  day: {
    work: 'Nothing changed, and one more day, on the lake of 10 million events',
    async run({ inputs, series, starloom }) {
      const [input, lastDays] = [await inputs.get('10m'), await inputs.lastDays()];
      const [year, tenth] = [sparkifyJob(input), sparkifyJob(lastDays)];
      const [ours, unchanged, day, , tenthDay] = await series.measure(
        starloom.build(year),
        starloom.unchanged(year),
        starloom.newDay(year, await inputs.newDay(input)),
        starloom.build(tenth),
        starloom.newDay(tenth, await inputs.newDay(lastDays)),
      );
      return [
        timeRatio('One more day ÷ the build', day, ours),
        timeRatio('One more day ÷ the same day on a tenth of the days', day, tenthDay),
        timeRatio('Nothing changed ÷ the build', unchanged, ours),
      ];
    },
  },
  hourly: {
    work: 'A file of 100 records for each of 2,000 hours',
    async run({ inputs, series, starloom, peers }) {
      const fewHours = inputs.scaled(200, 1);
      const [long, short] = [await hourlyJob(inputs.folder, 10 * fewHours), await hourlyJob(inputs.folder, fewHours)];
      const [tenth, ours, released] = await series.measure(
        starloom.build(short),
        starloom.build(long),
        (await peers.released())?.build(long),
      );
      return [timeRatio('Starloom ÷ released', ours, released), timeRatio('All ÷ a tenth of the hours', ours, tenth)];
    },
  },
  tables: {
    work: '300 tables of ten rows, each with a key',
    async run({ inputs, series, starloom, peers }) {
      const models = modelGraph(inputs.scaled(300, FEWEST_MODELS));
      const [ours, dbt] = await series.measure(starloom.build(tablesJob(models)), await peers.dbt(models));
      return [timeRatio('dbt ÷ Starloom', dbt, ours)];
    },
  },
  dbt: {
    work: 'A dbt project of those 300 tables',
    async run({ inputs, series, starloom, peers, scratch }) {
      const [models, folder] = [modelGraph(inputs.scaled(300, FEWEST_MODELS)), join(scratch, 'dbt-project')];
      const job = dbtJob(folder, await peers.dbtPrograms(), models);
      const [first, unchanged, edited, dbt] = await series.measure(
        starloom.build(job),
        starloom.unchanged(job),
        afterEdit(starloom, job, folder, models),
        await peers.dbt(models),
      );
      return [
        timeRatio('A first run ÷ dbt build', first, dbt),
        timeRatio('One model edited ÷ dbt build', edited, dbt),
        timeRatio('Nothing changed ÷ dbt build', unchanged, dbt),
      ];
    },
  },
  sql: {
    work: 'Those 300 tables as `.sql` files',
    async run({ inputs, series, starloom, scratch }) {
      const models = modelGraph(inputs.scaled(300, FEWEST_MODELS));
      const job = sqlFilesJob(join(scratch, 'sql-models'), models);
      const [files, declared] = await series.measure(starloom.build(job), starloom.build(tablesJob(models)));
      return [timeRatio('SQL files ÷ declared columns', files, declared)];
    },
  },
  fresh: {
    work: 'Nothing changed in 3,000 tables',
    async run({ inputs, series, starloom }) {
      const job = tablesJob(modelGraph(inputs.scaled(3000, FEWEST_MODELS)));
      const [first, unchanged] = await series.measure(starloom.build(job), starloom.unchanged(job));
      return [timeRatio('Nothing changed ÷ the first build', unchanged, first)];
    },
  },
  s3: {
    work: `The full real set from S3 to S3, with ${ADDED_MS} ms added to each request`,
    async run({ inputs, series, starloom, scratch }) {
      const contenders = s3Contenders(starloom, await inputs.get('real-sized'), join(scratch, 'buckets'));
      const [ours, noHive, bare] = await series.measure(...contenders);
      return [
        timeRatio('Starloom ÷ the bare script', ours, bare),
        timeRatio('Starloom with `hive: false` ÷ the bare script', noHive, bare),
      ];
    },
  },
};
