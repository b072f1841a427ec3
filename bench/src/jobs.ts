import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { verifyLake } from '@starloom/e2e/digests';
import type { Input } from './inputs.ts';
import { keepFolder } from './kept.ts';
import { type Model, ROWS_A_MODEL } from './pipelines/graph.ts';
import { seededNumbers } from './pipelines/random.ts';
import { hiveTable, verifyDeltaLake, verifyRows } from './verify.ts';

/** A pipeline, its input, and the way to tell that a lake holds the right rows. */
export interface Job {
  /** Also names its lake's folder. */
  readonly name: string;
  readonly input?: string;
  /** The lake, if it is not to be that folder. */
  readonly output?: string;
  /** A file of `pipelines`, or a whole path; Sparkify unless given. */
  readonly config?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly verify: (lake: string) => Promise<void>;
}

const HOUR_MS = 3_600_000;
const FIRST_HOUR_MS = Date.UTC(2024, 0, 1);
const READINGS_AN_HOUR = 100;

export function sparkifyJob({ name, path, expected }: Input): Job {
  return { name, input: path, verify: (lake) => verifyLake(lake, expected) };
}

export function noHiveJob({ name, path, expected }: Input): Job {
  const verify = (lake: string) => verifyDeltaLake(lake, expected);
  return { name: `${name}-no-hive`, input: path, config: 'no-hive.config.ts', verify };
}

export function chainJob(steps: number): Job {
  return {
    name: `chain-of-${steps}`,
    config: 'chain.config.ts',
    env: { STEPS: `${steps}` },
    verify: (lake) => verifyRows(`select n from ${hiveTable(lake, `link_${steps}`)}`, [`${steps}`]),
  };
}

/** Writes the input below `inputsFolder`, unless it is there: one file of JSON lines for each hour. */
export async function hourlyJob(inputsFolder: string, hours: number): Promise<Job> {
  const below = seededNumbers(1);
  const files = Array.from({ length: hours }, (_, n) => {
    const startMs = FIRST_HOUR_MS + n * HOUR_MS;
    const readings = Array.from({ length: READINGS_AN_HOUR }, () => ({
      taken_at: new Date(startMs + below(HOUR_MS)),
      value: below(1000),
    }));
    return { startMs, readings };
  });
  const totals = files.map(
    ({ startMs, readings }) => `${startMs} ${readings.reduce((sum, { value }) => sum + value, 0)}`,
  );
  const name = `${hours}-hours`;
  const input = join(inputsFolder, name);
  await keepFolder(input, totals.join('\n'), async () => {
    mkdirSync(join(input, 'readings'));
    for (const { startMs, readings } of files) {
      const path = join(input, 'readings', `${new Date(startMs).toISOString().slice(0, 13)}.jsonl`);
      writeFileSync(path, readings.map((reading) => `${JSON.stringify(reading)}\n`).join(''));
    }
  });
  const verify = (lake: string) =>
    verifyRows(`select epoch_ms(hour_start), total from ${hiveTable(lake, 'totals')}`, totals);
  return { name, input, config: 'hourly.config.ts', verify };
}

/** Throws unless each model's `relation` has its rows. */
export function verifyModels(models: readonly Model[], relation: (name: string) => string, database?: string) {
  const query = models.map(({ name }) => `select '${name}', id, label from ${relation(name)}`).join(' union all ');
  const rows = ({ name, label }: Model) => Array.from({ length: ROWS_A_MODEL }, (_, id) => `${name} ${id} ${label}`);
  return verifyRows(query, models.flatMap(rows), database);
}

export function tablesJob(models: readonly Model[]): Job {
  return {
    name: `${models.length}-tables`,
    config: 'tables.config.ts',
    env: { TABLES: `${models.length}` },
    verify: (lake) => verifyModels(models, (name) => hiveTable(lake, name)),
  };
}
