import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { readNumber, verifyLake } from '@starloom/e2e/digests';
import { z } from 'zod';
import type { Input, NewDay } from './inputs.ts';
import { type Timing, timeCommand } from './measure.ts';
import type { Contender } from './series.ts';

const summarySchema = z.object({ steps: z.array(z.object({ reused: z.boolean() })) });
const diffSchema = z.object({ differences: z.array(z.object({ changed: z.number() })) });

export const DIFF_BUDGET_BYTES = 2 ** 30;

/** It makes every month of `songplays` stale, and changes some of its rows. */
const CHANGE = ['--set', 'match=title,artist,duration'];

/** Starloom's commands. Each starts its own Temporal server and worker, and stops them, inside the time. */
export class Starloom {
  readonly #folder: string;
  readonly #built = new Set<string>();

  constructor(lakesFolder: string) {
    this.#folder = lakesFolder;
  }

  /** From an empty lake and an empty home. */
  build(input: Input, ...flags: string[]): Contender {
    return {
      name: ['Starloom', input.name, ...flags].join(' '),
      run: async () => {
        this.#clear(input.name);
        const timing = await this.#run(input, flags);
        await verifyLake(this.#lake(input.name), input.expected);
        this.#built.add(input.name);
        return timing;
      },
    };
  }

  unchanged(input: Input): Contender {
    return {
      name: `Starloom ${input.name}, nothing changed`,
      run: async () => {
        if (!this.#built.has(input.name)) await this.build(input).run();
        const timing = await this.#run(input);
        if (timing.steps > 0) throw new Error(`${timing.steps} steps ran although nothing had changed.`);
        await verifyLake(this.#lake(input.name), input.expected);
        return timing;
      },
    };
  }

  newDay(input: Input, day: NewDay): Contender {
    let hasDay = false;
    return {
      name: `Starloom ${input.name}, one new day`,
      run: async () => {
        if (hasDay) await this.#run(input, ['--prune']);
        else if (!this.#built.has(input.name)) await this.build(input).run();
        this.#built.delete(input.name);
        hasDay = true;
        copyFileSync(day.source, day.target);
        const timing = await this.#run(input).finally(() => rmSync(day.target));
        if (timing.steps < 4) throw new Error('The new day should have rebuilt itself, users, time and songplays.');
        await verifyLake(this.#lake(input.name), day.expected);
        return timing;
      },
    };
  }

  diff(input: Input): Contender {
    return this.#withChange(input, 'diff of a branch', async () => {
      const timing = await this.#command(input, ['diff', '--branch', 'change', '--memory', '1GB']);
      if (!diffSchema.parse(JSON.parse(timing.stdout)).differences[0]?.changed) throw new Error('The diff is empty.');
      return timing;
    });
  }

  reuse(input: Input): Contender {
    return this.#withChange(input, 'reusing a branch', async () => {
      const timing = await this.#run(input, CHANGE);
      if (timing.steps === 0 || timing.reused < timing.steps) throw new Error('Not every step was reused.');
      return timing;
    });
  }

  restore(input: Input): Contender {
    return this.#withChange(input, 'restore', async () => {
      const before = new Date().toISOString();
      await this.#run(input, CHANGE);
      const timing = await this.#command(input, ['restore', 'songplays', '--to', before]);
      await verifyLake(this.#lake(input.name), input.expected);
      return timing;
    });
  }

  chain(steps: number): Contender {
    const name = `chain-${steps}`;
    return {
      name: `Starloom chain of ${steps}`,
      run: async () => {
        const path = join(this.#clear(name), 'input');
        mkdirSync(path);
        const timing = await this.#run({ name, path }, ['--config', 'bench/src/chain.config.ts'], {
          STEPS: `${steps}`,
        });
        const last = await readNumber(this.#lake(name), `link_${steps}`, 'sum(n)');
        if (last !== steps) throw new Error(`The chain of ${steps} ended in ${last}.`);
        return timing;
      },
    };
  }

  /** With the change built on a branch beforehand, and the lake put back afterwards. */
  #withChange(input: Input, name: string, timed: () => Promise<Timing>): Contender {
    return {
      name: `Starloom ${input.name}, ${name}`,
      run: async () => {
        if (!this.#built.has(input.name)) await this.build(input).run();
        await this.#run(input, ['--branch', 'change', ...CHANGE]);
        const timing = await timed();
        await this.#run(input);
        await verifyLake(this.#lake(input.name), input.expected);
        return timing;
      },
    };
  }

  #lake(name: string): string {
    return join(this.#folder, name, 'lake');
  }

  #clear(name: string): string {
    const folder = join(this.#folder, name);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    return folder;
  }

  #command({ name, path }: Pick<Input, 'name' | 'path'>, args: readonly string[], env = {}) {
    const places = ['--input', path, '--output', this.#lake(name), '--home', join(this.#folder, name, 'home')];
    return timeCommand([process.execPath, 'bin/starloom.js', ...args, '--json', ...places], env);
  }

  async #run(input: Pick<Input, 'name' | 'path'>, flags: readonly string[] = [], env = {}) {
    const timing = await this.#command(input, ['run', ...flags], env);
    const { steps } = summarySchema.parse(JSON.parse(timing.stdout));
    return { ...timing, steps: steps.length, reused: steps.filter(({ reused }) => reused).length };
  }
}
