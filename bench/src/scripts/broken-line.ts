// What one broken line costs in a log file of 500 MB: whole runs of `starloom run events`, from a cold start.
import { appendFileSync, copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { writeSample } from '@starloom/sparkify/sample';
import * as z from 'zod';
import { timeCommand } from '../measure.ts';
import { markdownSection, timeRatio } from '../report.ts';
import { type Contender, Series } from '../series.ts';

const EVENTS = 1_060_000;
const ROUNDS = 3;

const summarySchema = z.object({ steps: z.tuple([z.object({ rows: z.number() })]) });

function stage(name: string, input: string): Contender {
  return {
    name,
    run: async () => {
      const scratch = mkdtempSync(`${input}-run-`);
      const places = ['--input', input, '--output', join(scratch, 'lake'), '--home', join(scratch, 'home')];
      const timing = await timeCommand([process.execPath, 'bin/starloom.js', 'run', 'events', '--json', ...places]);
      const [{ rows }] = summarySchema.parse(JSON.parse(timing.stdout)).steps;
      if (rows !== EVENTS) throw new Error(`The run staged ${rows} rows, and should have staged ${EVENTS}.`);
      return timing;
    },
  };
}

const folder = mkdtempSync(join(tmpdir(), 'starloom-broken-line-'));
try {
  const [clean, broken] = [join(folder, 'clean'), join(folder, 'broken')];
  await writeSample(clean, { seed: 1, songs: 1000, events: EVENTS, days: 1 });
  const logs = readdirSync(join(clean, 'log_data'), { recursive: true, encoding: 'utf8' });
  const cleanFile = join(clean, 'log_data', logs.find((name) => name.endsWith('.json')) ?? '');
  const brokenFile = join(broken, 'log_data', 'events.json');
  mkdirSync(join(broken, 'log_data'), { recursive: true });
  copyFileSync(cleanFile, brokenFile);
  // At the very end, where a reader that starts again on failure would lose the most.
  appendFileSync(brokenFile, '{"artist":"The Electric Anch');

  const series = new Series(ROUNDS);
  const [without, withBroken] = await series.measure(stage('Clean', clean), stage('One broken line', broken));
  const title = `One file of ${(statSync(cleanFile).size / 1e6).toFixed(0)} MB`;
  console.log(markdownSection(title, [timeRatio('One broken line ÷ clean', withBroken, without)], series.all()));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
