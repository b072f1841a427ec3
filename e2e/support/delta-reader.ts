import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { requireService, s3Env } from '@starloom/infra/testing';
import * as z from 'zod';

const SCRIPT = fileURLToPath(new URL('delta_reader.py', import.meta.url));
const IS_INSTALLED = 'import importlib.util as u; assert u.find_spec("deltalake") and u.find_spec("pyarrow")';

const answerSchema = z.union([
  z.object({ error: z.string() }),
  z.object({
    version: z.number(),
    /** How many files the log left it to open. */
    files: z.number(),
    columns: z.array(z.string()),
    rows: z.array(z.array(z.union([z.string(), z.number(), z.null()]))),
  }),
]);

interface Request {
  readonly version?: number;
  /** A column, and its least value as text. */
  readonly atLeast?: readonly [string, string];
  /** Also try to write the rows to the table a second time. */
  readonly append?: boolean;
}

export function hasDeltaReader(): boolean {
  const found = spawnSync('python3', ['-c', IS_INSTALLED]).status === 0;
  return requireService('delta-rs', found, 'pip install deltalake pyarrow');
}

/** One process of delta-rs, which opens the table anew for each request, and takes one request at a time. */
export function startDeltaReader(whenDone: (stop: () => void) => void, s3Endpoint?: string) {
  const env = s3Env(s3Endpoint ?? '');
  const child = spawn('python3', ['-W', 'ignore::DeprecationWarning', SCRIPT], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, ...env },
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  whenDone(() => child.kill());
  const s3 = s3Endpoint && {
    endpoint: s3Endpoint,
    region: 'us-east-1',
    allow_http: 'true',
    access_key_id: env.AWS_ACCESS_KEY_ID,
    secret_access_key: env.AWS_SECRET_ACCESS_KEY,
  };

  return async (lake: string, table: string, request: Request = {}) => {
    child.stdin.write(`${JSON.stringify({ path: `${lake}/_starloom/tables/${table}`, s3, ...request })}\n`);
    const answer = answerSchema.parse(JSON.parse((await lines.next()).value));
    if ('error' in answer) throw new Error(answer.error);
    return { ...answer, rows: answer.rows.sort() };
  };
}
