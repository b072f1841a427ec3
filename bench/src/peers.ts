import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { verifyPeerLake } from '@starloom/e2e/digests';
import type { Input } from './inputs.ts';
import { type Timing, timeCommand } from './measure.ts';
import type { Contender } from './series.ts';

export const PEER_NAMES = ['floor', 'dagster', 'pyspark'] as const;
export type PeerName = (typeof PEER_NAMES)[number];

const PYTHON = process.env.STARLOOM_BENCH_PYTHON ?? 'python3';
const PYTHON_ENV = { PYSPARK_PYTHON: PYTHON, SPARK_LOCAL_IP: '127.0.0.1', DAGSTER_DISABLE_TELEMETRY: '1' };

const succeeds = (program: string, ...args: string[]) => spawnSync(program, args).status === 0;
const hasModule = (name: string) =>
  succeeds(PYTHON, '-c', `from importlib.util import find_spec; assert find_spec('${name}')`);

function whatIsMissing(peer: PeerName): string | undefined {
  if (peer === 'floor') return undefined;
  const modules = peer === 'dagster' ? ['dagster', 'duckdb'] : ['pyspark'];
  if (!modules.every(hasModule))
    return `run \`${PYTHON} -m pip install ${modules.join(' ')}\`, or set STARLOOM_BENCH_PYTHON`;
  return peer === 'pyspark' && !process.env.JAVA_HOME && !succeeds('java', '-version') ? 'install Java' : undefined;
}

/** The programs in `bench/peers`. A peer that was not asked for, or is not installed, gives no contender. */
export class Peers {
  readonly #available: ReadonlySet<PeerName>;
  readonly #lake: string;
  readonly #dagsterHome: string;

  constructor(lakesFolder: string, wanted: readonly PeerName[]) {
    this.#available = new Set(
      wanted.filter((peer) => {
        const fix = whatIsMissing(peer);
        if (fix) console.error(`Skipping ${peer}, which is not installed: ${fix}.`);
        return !fix;
      }),
    );
    this.#lake = join(lakesFolder, 'peer');
    // Kept from one command to the next, which spares Dagster setting up its databases each time.
    this.#dagsterHome = join(lakesFolder, 'dagster-home');
    mkdirSync(this.#dagsterHome, { recursive: true });
    writeFileSync(join(this.#dagsterHome, 'dagster.yaml'), 'telemetry:\n  enabled: false\n');
  }

  floor(input: Input): Contender | undefined {
    return this.#build('floor', 'floor.mjs', input, () =>
      timeCommand([process.execPath, 'bench/peers/floor.mjs', input.path, this.#lake]),
    );
  }

  pyspark(input: Input): Contender | undefined {
    return this.#build('pyspark', 'PySpark', input, () =>
      timeCommand([PYTHON, 'bench/peers/spark_etl.py', input.path, this.#lake], PYTHON_ENV),
    );
  }

  dagster(input: Input): Contender | undefined {
    return this.#build('dagster', 'Dagster', input, () => this.#dagsterJob('sparkify', input.path, 0));
  }

  dagsterChain(job: 'chain' | 'chain_in_process', steps: number): Contender | undefined {
    if (!this.#available.has('dagster')) return undefined;
    return { name: `Dagster ${job} of ${steps}`, run: () => this.#dagsterJob(job, this.#lake, steps) };
  }

  #dagsterJob(job: string, inputPath: string, steps: number): Promise<Timing> {
    const env = { ...PYTHON_ENV, DAGSTER_HOME: this.#dagsterHome, IN: inputPath, OUT: this.#lake, STEPS: `${steps}` };
    return timeCommand(
      [PYTHON, '-m', 'dagster', 'job', 'execute', '-f', 'bench/peers/dagster_defs.py', '-j', job],
      env,
    );
  }

  #build(peer: PeerName, title: string, input: Input, command: () => Promise<Timing>): Contender | undefined {
    if (!this.#available.has(peer)) return undefined;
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
