// Starts the renderer with the Python that has the project's dbt.
import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { errorCode, StarloomError } from '@starloom/core';
import * as z from 'zod';
import { RENDERER } from './cache.ts';
import { type Rendering, renderingSchema } from './rendering.ts';

/** The renderer's exit code when it cannot import dbt. */
const NO_DBT = 3;

export interface RenderRequest {
  readonly cache: string;
  /** The file that it writes. */
  readonly answer: string;
  /** Parquet files with the published rows of snapshots and mapped sources, by `unique_id`. */
  readonly stored: Readonly<Record<string, string>>;
  /** For each mapped source, a query with its columns and no rows. Null where they are not declared. */
  readonly sources: Readonly<Record<string, string | null>>;
}

/** The interpreter that the first `dbt` command starts with. A version manager's shim names none, and has a `python3` beside it. */
function findPython(folders: readonly string[]): string {
  const places = [...folders.map((one) => join(one, '.venv/bin')), ...(process.env.PATH ?? '').split(delimiter)];
  for (const command of places.map((place) => join(place, 'dbt')).filter(existsSync)) {
    const head = readFileSync(command).toString('utf8', 0, 1000);
    // For a long path, or one with spaces, pip names the interpreter on the second line.
    const python = /^#!(?:\/bin\/sh\n'''exec' ["']?)?(\/[^\n"']*\/python[\d.]*)/.exec(head)?.[1];
    if (python && existsSync(python)) return python;
  }
  return 'python3';
}

export async function runRenderer(project: string, root: string, request: RenderRequest): Promise<Rendering> {
  const child = spawn(findPython([project, root]), [RENDERER], {
    cwd: project,
    env: { ...process.env, DBT_SEND_ANONYMOUS_USAGE_STATS: 'false' },
    stdio: ['pipe', 'ignore', 'pipe'],
  });
  // A Python that ends early says why by its exit code.
  child.stdin.on('error', () => {}).end(JSON.stringify(request));
  const [output, status] = await Promise.all([
    text(child.stderr),
    new Promise((resolve, reject) =>
      child
        .on('close', resolve)
        .on('error', (error) => (errorCode(error) === 'ENOENT' ? resolve(NO_DBT) : reject(error))),
    ),
  ]);
  const fail = (message: string) => new StarloomError('usage', message, { file: join(project, 'dbt_project.yml') });
  if (status === NO_DBT)
    throw fail(
      'This project needs dbt, with its DuckDB adapter, on the PATH or in .venv. Install it with: pip install dbt-duckdb',
    );
  if (status !== 0) throw fail(`dbt could not render the project. ${output.trim().split('\n').slice(-8).join('\n')}`);

  const given: unknown = JSON.parse(readFileSync(request.answer, 'utf8'));
  const refused = z.object({ refusal: z.string() }).safeParse(given);
  if (refused.success) throw fail(refused.data.refusal);
  return renderingSchema.parse(given);
}
