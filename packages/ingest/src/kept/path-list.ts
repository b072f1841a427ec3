import { open } from 'node:fs/promises';
import { type Sql, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { BATCH_ROWS } from '../limits.ts';

/** A query of these paths. They go through a file, since there may be a million, too many for a statement. */
export async function selectPaths(paths: readonly string[], listPath: string): Promise<Sql> {
  const list = await open(listPath, 'w');
  try {
    for (let start = 0; start < paths.length; start += BATCH_ROWS) {
      const batch = paths.slice(start, start + BATCH_ROWS);
      await list.appendFile(batch.map((path) => `${JSON.stringify({ path })}\n`).join(''));
    }
  } finally {
    await list.close();
  }
  return sql`from read_json(${literalPath(listPath)}, format = 'newline_delimited', hive_partitioning = false, columns = {path: 'varchar'})`;
}
