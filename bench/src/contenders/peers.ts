import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { verifyPeerLake } from '@starloom/e2e/digests';
import type { Input } from '../inputs.ts';
import { type Timing, timeCommand } from '../measure.ts';
import type { Model } from '../pipelines/graph.ts';
import type { Contender } from '../series.ts';
import { dbtBuild } from './dbt.ts';
import { installPeer, PYTHON_ENV } from './python.ts';
import { openReleased } from './released.ts';
import type { Starloom } from './starloom.ts';

export const PEER_NAMES = ['floor', 'released', 'dagster', 'dbt', 'pyspark'] as const;
type PeerName = (typeof PEER_NAMES)[number];

interface Folders {
  /** Kept from one benchmark to the next. */
  readonly work: string;
  /** Kept too, and apart for each scale. */
  readonly inputs: string;
  /** Removed when the benchmark ends. */
  readonly lakes: string;
}

/** What Starloom is compared with. A peer is installed when a case first needs it; one that is not wanted gives undefined. */
export class Peers {
  readonly #wanted: readonly PeerName[];
  readonly #folders: Folders;
  readonly #lake: string;
  #released: Starloom | undefined;

  constructor(folders: Folders, wanted: readonly PeerName[]) {
    this.#wanted = wanted;
    this.#folders = folders;
    this.#lake = join(folders.lakes, 'peer');
  }

  floor(input: Input): Contender | undefined {
    if (!this.#wanted.includes('floor')) return undefined;
    return this.#sparkify('floor.mjs', input, () =>
      timeCommand([process.execPath, 'bench/peers/floor.mjs', input.path, this.#lake]),
    );
  }

  async released(): Promise<Starloom | undefined> {
    if (!this.#wanted.includes('released')) return undefined;
    const { work, lakes } = this.#folders;
    this.#released ??= await openReleased(join(work, 'released'), join(lakes, 'released'));
    return this.#released;
  }

  async dbt(models: readonly Model[]): Promise<Contender | undefined> {
    if (!this.#wanted.includes('dbt')) return undefined;
    return dbtBuild(await this.dbtPrograms(), join(this.#folders.inputs, 'dbt'), models);
  }

  /** Starloom needs them too for a dbt project, whichever peers are wanted. */
  dbtPrograms(): Promise<string> {
    return installPeer(this.#folders.work, 'dbt');
  }

  async pyspark(input: Input): Promise<Contender | undefined> {
    if (!this.#wanted.includes('pyspark')) return undefined;
    const python = join(await installPeer(this.#folders.work, 'pyspark'), 'python');
    const env = { ...PYTHON_ENV, PYSPARK_PYTHON: python, SPARK_LOCAL_IP: '127.0.0.1' };
    return this.#sparkify('PySpark', input, () =>
      timeCommand([python, 'bench/peers/spark_etl.py', input.path, this.#lake], env),
    );
  }

  async dagster(input: Input): Promise<Contender | undefined> {
    const command = await this.#dagsterJob('sparkify', input.path, 0);
    return command && this.#sparkify('Dagster', input, command);
  }

  async dagsterChain(job: 'chain' | 'chain_in_process', steps: number): Promise<Contender | undefined> {
    const run = await this.#dagsterJob(job, this.#lake, steps);
    return run && { name: `Dagster ${job} of ${steps}`, run };
  }

  async #dagsterJob(job: string, inputPath: string, steps: number): Promise<(() => Promise<Timing>) | undefined> {
    if (!this.#wanted.includes('dagster')) return undefined;
    const python = join(await installPeer(this.#folders.work, 'dagster'), 'python');
    // Kept from one command to the next, which spares Dagster setting up its databases each time.
    const home = join(this.#folders.work, 'dagster-home');
    mkdirSync(home, { recursive: true });
    writeFileSync(join(home, 'dagster.yaml'), 'telemetry:\n  enabled: false\n');
    const env = {
      DAGSTER_DISABLE_TELEMETRY: '1',
      DAGSTER_HOME: home,
      IN: inputPath,
      OUT: this.#lake,
      STEPS: `${steps}`,
    };
    const args = ['job', 'execute', '-f', 'bench/peers/dagster_defs.py', '-j', job];
    return () => timeCommand([python, '-m', 'dagster', ...args], { ...PYTHON_ENV, ...env });
  }

  #sparkify(title: string, input: Input, command: () => Promise<Timing>): Contender {
    return {
      name: `${title} ${input.name}`,
      run: async () => {
        rmSync(this.#lake, { recursive: true, force: true });
        const timing = await command();
        await verifyPeerLake(this.#lake, input.expected);
        return timing;
      },
    };
  }
}
