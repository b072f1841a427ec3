import { linkSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { type Digests, verifyLake } from '@starloom/e2e/digests';
import * as z from 'zod';

const actionSchema = z.object({
  add: z.object({ path: z.string(), partitionValues: z.record(z.string(), z.string()) }).optional(),
  remove: z.object({ path: z.string() }).optional(),
});

/** A table's Hive folders, as SQL. */
export const hiveTable = (lake: string, table: string) =>
  `read_parquet('${join(lake, table).replaceAll("'", "''")}/**/*.parquet')`;

/** Throws unless the query gives exactly these rows, each as one text, in any order. */
export async function verifyRows(query: string, expected: readonly string[], database = ':memory:'): Promise<void> {
  const instance = await DuckDBInstance.create(database);
  const db = await instance.connect();
  try {
    const found = (await db.runAndReadAll(query)).getRows().map((row) => row.join(' '));
    if (isDeepStrictEqual(found.toSorted(), expected.toSorted())) return;
    const missing = expected.find((row) => !found.includes(row)) ?? 'none';
    throw new Error(
      `The rows are wrong: ${found.length} found, ${expected.length} expected. First missing: ${missing}.`,
    );
  } finally {
    db.closeSync();
    instance.closeSync();
  }
}

/** The files of a Delta table's latest version, each with the Hive folder that its partition values spell. */
function latestDeltaFiles(table: string): { path: string; folder: string }[] {
  const log = join(table, '_delta_log');
  const commits = readdirSync(log).filter((name) => /^\d+\.json$/.test(name));
  const files = new Map<string, Record<string, string>>();
  for (const commit of commits.sort()) {
    for (const line of readFileSync(join(log, commit), 'utf8').trim().split('\n')) {
      const { add, remove } = actionSchema.parse(JSON.parse(line));
      if (remove) files.delete(remove.path);
      if (add) files.set(add.path, add.partitionValues);
    }
  }
  return [...files].map(([path, values]) => ({
    path: join(table, decodeURIComponent(path)),
    folder: join(...Object.entries(values).map((pair) => pair.join('='))),
  }));
}

/** Like `verifyLake`, for a lake with no Hive folders: it reads the files that each Delta log lists. */
export async function verifyDeltaLake(lake: string, expected: Digests): Promise<void> {
  const links = mkdtempSync(`${lake}-delta-`);
  try {
    for (const table of Object.keys(expected)) {
      for (const [n, { path, folder }] of latestDeltaFiles(join(lake, '_starloom/tables', table)).entries()) {
        mkdirSync(join(links, table, folder), { recursive: true });
        linkSync(path, join(links, table, folder, `${n}.parquet`));
      }
    }
    await verifyLake(links, expected);
  } finally {
    rmSync(links, { recursive: true });
  }
}
