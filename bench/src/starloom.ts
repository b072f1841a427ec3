import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { readNumber, verifyLake } from '@starloom/e2e/digests';
import { z } from 'zod';
import type { Input, NewDay } from './inputs.ts';
import { timeCommand } from './measure.ts';
import type { Contender } from './series.ts';

const summarySchema = z.object({ steps: z.array(z.unknown()) });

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

  #lake(name: string): string {
    return join(this.#folder, name, 'lake');
  }

  #clear(name: string): string {
    const folder = join(this.#folder, name);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    return folder;
  }

  async #run({ name, path }: Pick<Input, 'name' | 'path'>, flags: readonly string[] = [], env = {}) {
    const places = ['--input', path, '--output', this.#lake(name), '--home', join(this.#folder, name, 'home')];
    const timing = await timeCommand([process.execPath, 'bin/starloom.js', 'run', '--json', ...places, ...flags], env);
    return { ...timing, steps: summarySchema.parse(JSON.parse(timing.stdout)).steps.length };
  }
}
