import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  bigint,
  daily,
  describeAssets,
  int,
  keyed,
  loadPipeline,
  monthly,
  source,
  sql,
  table,
  tablePathValues,
  text,
  timestamp,
} from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { openLake } from '@starloom/lake';
import { afterAll, vi } from 'vitest';
import { runQuery } from '../src/index.ts';

export const clicks = source({
  name: 'clicks',
  path: 'clicks',
  partitions: daily('at'),
  columns: { at: timestamp(), page: text() },
});

export const orders = table({
  name: 'orders',
  from: { clicks },
  partitions: monthly('placed'),
  columns: { id: bigint(), placed: timestamp(), note: text(), year: int(), month: int() },
  sql: () => sql`select 1`,
});

export const stock = table({
  name: 'stock',
  partitions: keyed('region', ['eu', "o'/hare"]),
  columns: { region: text(), file_index: int() },
  sql: () => sql`select 1`,
});

export const assets = describeAssets(loadPipeline({ assets: [orders, stock] }));
export const described = (name) => assets.find((asset) => asset.name === name);
export const MONTHS = ['2018-11', '2018-12', '2019-01'];

// With characters that DuckDB would take for a glob, or for the end of a string.
export const root = mkdtempSync(join(tmpdir(), "starloom query [1]'*-"));
afterAll(() => {
  rmSync(root, { recursive: true, force: true });
  // Test files share a process, and the next one needs a folder too.
  vi.resetModules();
});

const db = await (await openEngine({ threads: 1 })).connect();
let publications = 0;

/** Stores a query's rows as a data file, and gives the manifest of a partition that holds them. */
export async function build(lake, asset, partition, select, { rejects = null, ...overrides } = {}) {
  const version = `v${++publications}`;
  async function write(name, query) {
    const [key, path] = [`${lake.dataFolder(asset.name)}${version}-${name}.parquet`, join(root, `${version}-${name}`)];
    const [{ Count }] = await db.all(sql`copy (${sql.raw(query)}) to ${path} (format parquet)`);
    const bytes = statSync(path).size;
    await lake.store.addFile(key, path, new AbortController().signal);
    return { key, bytes, rows: Number(Count) };
  }
  const isTable = asset.kind === 'table';
  const data = await write('rows', select);
  const rejected = rejects && (await write('rejects', rejects));
  const [{ rows }] = await db.all(
    sql.raw(`select count(*)::int as rows from (${select}) ${isTable ? '' : 'where not _duplicate'}`),
  );
  const counts = { files: 1, filesRead: 1, records: data.rows, written: rows, duplicates: data.rows - rows };
  return {
    kind: isTable ? 'table' : 'files',
    asset: asset.name,
    partition,
    runId: 'test',
    builtAt: 0,
    definition: 'first',
    options: {},
    inputs: {},
    inputCommits: {},
    unfinished: null,
    hidden: false,
    leftOut: [],
    restoredTo: null,
    code: null,
    erasures: null,
    readInFull: false,
    version,
    hashedBy: 'test',
    rows,
    bytes: data.bytes,
    slices: {},
    hourSlices: null,
    data,
    columns: stagedColumns(asset),
    partitionedBy: (isTable && asset.partitions?.column) || null,
    pathValues: isTable ? tablePathValues(asset, partition) : {},
    folders: [],
    rejects: rejected,
    rawFiles: [],
    ingest: isTable ? null : { ...counts, rejected: rejected?.rows ?? 0, fields: [], newFields: [], missingFields: [] },
    ...overrides,
  };
}

export function stagedColumns({ columns }) {
  return Object.entries(columns).map(([name, { spec }]) => ({ name, type: spec.type, fields: [name] }));
}

export function commit(lake, put) {
  return lake.log(put[0].asset).commit({ runId: 'test', operation: 'build', basedOn: null, put });
}

/** Publishes a query's rows as one partition, the way a step does. */
export async function publish(lake, ...partition) {
  const manifest = await build(lake, ...partition);
  await commit(lake, [manifest]);
  return manifest;
}

export function openTestLake(uri = join(root, `lake-${++publications}`), cache = 'cache') {
  return openLake(uri, { cacheDirectory: join(root, cache) });
}

/** Each month of `orders` has a row at its first microsecond, in its middle and at its last. */
export async function openShop(uri?) {
  const lake = await openTestLake(uri);
  for (const [index, month] of MONTHS.entries()) {
    const start = `timestamptz '${month}-01'`;
    const times = `[${start}, ${start} + interval '14 days 21:01:46.796', ${start} + interval '1 month' - interval '1 microsecond']`;
    await publish(
      lake,
      orders,
      month,
      `select ${index * 3} + n as id, ${times}[n] as placed, 'n' || n as note from range(1, 4) t(n)`,
    );
  }
  await publish(lake, stock, 'eu', 'select 7 as file_index');
  await publish(lake, stock, "o'/hare", 'select 9 as file_index');
  for (const day of ['2018-11-01', '2018-11-02']) {
    const rows = `select timestamp '${day}' as "at", 'p' || n as page, 'f' as _file, n as _line, n = 2 as _duplicate from range(1, 4) t(n)`;
    const rejects = `select '${day}.json' as file, n as line, 'not JSON' as reason, '{' as text from range(8, 10) t(n)`;
    await publish(lake, clicks, day, rows, { rejects });
  }
  return { lake, assets };
}

export async function rowsOf(scope, query) {
  const rows = [];
  for await (const batch of (await runQuery(scope, query, { threads: 2 })).batches) rows.push(...batch);
  return rows;
}
