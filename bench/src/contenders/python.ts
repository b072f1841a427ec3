import { join } from 'node:path';
import { version } from '@duckdb/node-api';
import { keepFolder } from '../kept.ts';
import { timeCommand } from '../measure.ts';

/** The same version as Starloom's, so that the engine is no part of the difference. */
const DUCKDB = `duckdb==${version().slice(1)}`;

const PACKAGES = {
  dagster: ['dagster==1.13.35', DUCKDB],
  // Installing dbt-core 1.12 fetches a program from outside PyPI.
  dbt: ['dbt-core==1.11.16', 'dbt-duckdb==1.12.0', DUCKDB],
  pyspark: ['pyspark==4.1.4'],
};

/** Keeps the user's own modules out of a peer. */
export const PYTHON_ENV = { PYTHONPATH: '' };

/** Installs a peer in a virtual environment of its own, once, and gives the folder of its programs. */
export async function installPeer(workFolder: string, peer: keyof typeof PACKAGES): Promise<string> {
  const folder = join(workFolder, 'python', peer);
  await keepFolder(folder, PACKAGES[peer].join(' '), async () => {
    await timeCommand([process.env.STARLOOM_BENCH_PYTHON ?? 'python3', '-m', 'venv', folder], PYTHON_ENV);
    await timeCommand([join(folder, 'bin/python'), '-m', 'pip', 'install', ...PACKAGES[peer]], PYTHON_ENV);
  });
  return join(folder, 'bin');
}
