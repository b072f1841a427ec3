import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import * as z from 'zod';
import { createExpectedTables, quoted } from './expected-tables.ts';
import { COLUMNS } from './reference-tables.ts';

/** For each table, its row count and the sum of its rows' hashes. */
export const digestsSchema = z.record(z.string(), z.object({ rows: z.number(), hash: z.string() }));
export type Digests = z.infer<typeof digestsSchema>;

const WHOLE_NUMBERS = new Set('songplay_id user_id session_id year month week day hour'.split(' '));

async function withDatabase<T>(use: (db: DuckDBConnection, scratch: string) => Promise<T>): Promise<T> {
  const scratch = mkdtempSync(join(tmpdir(), 'starloom-verify-'));
  const instance = await DuckDBInstance.create(':memory:', {
    temp_directory: scratch,
    preserve_insertion_order: 'false',
  });
  const db = await instance.connect();
  try {
    return await use(db, scratch);
  } finally {
    db.closeSync();
    instance.closeSync();
    rmSync(scratch, { recursive: true });
  }
}

async function digestTables(db: DuckDBConnection, relation: (table: string) => string): Promise<Digests> {
  const digests: Digests = {};
  for (const [table, columns] of Object.entries(COLUMNS)) {
    const values = columns.split(' ').map((column) => {
      if (column === 'start_time') return 'epoch_us(start_time)';
      return WHOLE_NUMBERS.has(column) ? `"${column}"::bigint` : `"${column}"`;
    });
    const result = await db.runAndReadAll(`select count(*), sum(hash(${values})) from ${relation(table)}`);
    const [rows, hash] = result.getRows()[0] ?? [];
    digests[table] = { rows: Number(rows), hash: String(hash) };
  }
  return digests;
}

const published = (lake: string, table: string) =>
  `read_parquet(${quoted(join(lake, table, '**', '*.parquet'))}, hive_partitioning = true)`;

export function expectedDigests(input: string, extraLogs: readonly string[] = []): Promise<Digests> {
  return withDatabase(async (db, scratch) => {
    await createExpectedTables(db, input, extraLogs, scratch);
    return digestTables(db, (table) => `"${table}"`);
  });
}

/** Throws unless every value of the five tables is as expected. */
export async function verifyLake(lake: string, expected: Digests): Promise<void> {
  const found = await withDatabase((db) => digestTables(db, (table) => published(lake, table)));
  const wrong = Object.entries(expected)
    .filter(([table, { rows, hash }]) => found[table]?.rows !== rows || found[table]?.hash !== hash)
    .map(([table, { rows }]) => `${table} (${found[table]?.rows} rows, expected ${rows})`);
  if (wrong.length > 0) throw new Error(`${lake} has the wrong rows in ${wrong.join(', ')}.`);
}

/** Peers neither clean nor de-duplicate, so only `time` must have exactly the right count, and `songplays` no fewer. */
export async function verifyPeerLake(lake: string, expected: Digests): Promise<void> {
  const [times, plays] = [await readNumber(lake, 'time', 'count(*)'), await readNumber(lake, 'songplays', 'count(*)')];
  if (times !== expected.time?.rows || !(plays >= Number(expected.songplays?.rows))) {
    throw new Error(`${lake} is incomplete: it has ${times} rows in time and ${plays} in songplays.`);
  }
}

export function readNumber(lake: string, table: string, aggregate: string): Promise<number> {
  return withDatabase(async (db) => {
    const result = await db.runAndReadAll(`select ${aggregate} from ${published(lake, table)}`);
    return Number(result.getRows()[0]?.[0]);
  });
}
