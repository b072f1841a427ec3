import { join, resolve } from 'node:path';

/** A path among the real data sets, which the repository does not hold. Empty unless `STARLOOM_REAL_DATA` names their folder. */
export function realData(name: string): string {
  const folder = process.env.STARLOOM_REAL_DATA;
  if (!folder) process.stderr.write(`Skipping tests: set STARLOOM_REAL_DATA to a folder that holds ${name}.\n`);
  return folder ? join(resolve(folder), name) : '';
}
