import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { verifyLake } from '@starloom/e2e/digests';
import * as z from 'zod';
import type { NewDay } from '../inputs.ts';
import { chainJob, type Job } from '../jobs.ts';
import { REPOSITORY, timeCommand } from '../measure.ts';
import type { Contender } from '../series.ts';

const summarySchema = z.object({ steps: z.array(z.object({ reused: z.boolean().optional() })) });

/** One checkout's commands. Whatever a command starts and stops, such as a Temporal server, is inside its time. */
export class Starloom {
  readonly #title: string;
  readonly #checkout: string;
  readonly #folder: string;

  constructor(title: string, checkout: string, lakesFolder: string) {
    this.#title = title;
    this.#checkout = checkout;
    this.#folder = lakesFolder;
  }

  /** Builds the checkout and fetches Temporal if need be, so that no timing includes those. */
  async warmUp(): Promise<void> {
    await this.build(chainJob(1)).run();
  }

  /** From an empty lake and an empty home. */
  build(job: Job, ...flags: string[]): Contender {
    return {
      name: [this.#title, job.name, ...flags].join(' '),
      run: async () => {
        this.clear(job);
        const timing = await this.run(job, flags);
        await job.verify(this.lake(job));
        return timing;
      },
    };
  }

  /** On the job's lake, which must be built by then. */
  unchanged(job: Job): Contender {
    return {
      name: `${this.#title} ${job.name}, nothing changed`,
      run: async () => {
        const timing = await this.run(job);
        if (timing.steps > 0) throw new Error(`${timing.steps} steps ran although nothing had changed.`);
        await job.verify(this.lake(job));
        return timing;
      },
    };
  }

  /** On the job's lake, which must be built anew in each round, since it keeps the day. */
  newDay(job: Job, day: NewDay): Contender {
    return {
      name: `${this.#title} ${job.name}, one more day`,
      run: async () => {
        copyFileSync(day.source, day.target);
        const timing = await this.run(job).finally(() => rmSync(day.target));
        await verifyLake(this.lake(job), day.expected);
        return timing;
      },
    };
  }

  clear({ name }: Job): void {
    rmSync(join(this.#folder, name), { recursive: true, force: true });
  }

  lake({ name }: Job): string {
    return join(this.#folder, name, 'lake');
  }

  async run(job: Job, flags: readonly string[] = []) {
    const timing = await this.command(job, ['run', ...flags]);
    const { steps } = summarySchema.parse(JSON.parse(timing.stdout));
    return { ...timing, steps: steps.length, reused: steps.filter(({ reused }) => reused).length };
  }

  command(job: Job, args: readonly string[]) {
    const folder = join(this.#folder, job.name);
    mkdirSync(folder, { recursive: true });
    const places = [
      ...['--input', job.input ?? folder, '--output', job.output ?? this.lake(job), '--home', join(folder, 'home')],
      ...(job.config ? ['--config', resolve(REPOSITORY, 'bench/src/pipelines', job.config)] : []),
    ];
    return timeCommand(
      [process.execPath, join(this.#checkout, 'bin/starloom.js'), ...args, '--json', ...places],
      job.env,
    );
  }
}
