import { type Catalog, openCatalog } from '@starloom/catalog';
import {
  type AssetDescription,
  type Failure,
  GRAINS,
  type Grain,
  int,
  listColumns,
  type PartitionRef,
  type PartitionStatus,
  text,
  timestamp,
} from '@starloom/core';

export interface CatalogSize {
  readonly assets: number;
  /** How many assets are side by side in the lineage. */
  readonly layerSize: number;
  readonly partitions: number;
  readonly runs: number;
}

/** It holds a fifth of all the partitions. */
export const LARGEST_ASSET = 'asset_0';
/** It built a tenth of all the partitions. */
export const LARGEST_RUN = 'backfill';

const END_MS = Date.UTC(2025, 11, 31, 23);
const GRAIN_MS = { hour: 3_600_000, day: 86_400_000 };
const GROUPS = 6;
const BAD_LINE: Failure = { type: 'data', message: 'The file is not JSON.', file: 'raw/day.json', line: 1 };

/** Layers of assets, each of which reads one or two from the layer before. */
function describeAsset(position: number, layerSize: number): AssetDescription & { partitions: { grain: Grain } } {
  const above = position - layerSize;
  const reads = above < 0 ? [] : position % 3 === 2 && position % layerSize > 0 ? [above, above - 1] : [above];
  return {
    name: `asset_${position}`,
    kind: above < 0 ? 'source' : 'table',
    description: 'Made up for the benchmark.',
    group: `group_${position % GROUPS}`,
    owner: `team_${position % 4}`,
    columns: listColumns({ id: int().key(), at: timestamp().notNull(), name: text() }).map((column) =>
      column.key && above >= 0 ? { ...column, references: { asset: `asset_${above}`, column: 'id' } } : column,
    ),
    warnings: position % 10 === 0 ? ['Made up for the benchmark.'] : [],
    partitions: { kind: 'time', grain: position === 0 ? 'hour' : 'day', column: 'at' },
    folders: [],
    inputs: reads.map((input) => ({ alias: `asset_${input}`, asset: `asset_${input}` })),
    sql: above < 0 ? null : `select id, "at", name from "asset_${above}"`,
    location: above < 0 ? `raw_${position}` : null,
    checks: [{ name: 'id is unique', severity: 'error' }],
    options: {},
  };
}

async function recordRun(
  { runs, steps }: Catalog,
  id: string,
  at: number,
  refs: readonly PartitionRef[],
  fails: boolean,
) {
  const origin = { trigger: 'schedule', schedule: 'hourly', selection: {}, retryOf: null } as const;
  await runs.open({
    id,
    status: 'running',
    ...origin,
    workflowId: id,
    executionId: id,
    taskQueue: 'bench',
    createdAt: at,
  });
  await steps.plan(
    id,
    refs.map((ref) => ({ ...ref, status: 'queued', reason: 'an input changed' })),
  );
  for (const [position, ref] of refs.entries()) {
    const start = at + position * 50;
    const times = {
      scheduledAt: start,
      startedAt: start + 10,
      checkingAt: start + 30,
      publishingAt: start + 40,
      finishedAt: start + 50,
    };
    const outcome = fails
      ? ({ status: 'failed', error: BAD_LINE } as const)
      : ({ status: 'succeeded', error: null } as const);
    await steps.finish({
      attempt: { ...ref, runId: id, attempt: 1, worker: 'bench', ...times, ...outcome },
      willRetry: false,
      rows: 1000 + ((position * 37) % 900),
      bytes: 40_000,
      metrics: {},
      ingest:
        ref.asset !== LARGEST_ASSET
          ? null
          : {
              files: 1,
              filesRead: 1,
              records: 1,
              written: 1,
              duplicates: 0,
              rejected: 0,
              fields: [],
              newFields: [],
              missingFields: [],
            },
      traffic: null,
      checks: [{ name: 'id is unique', severity: 'error', passed: true, offendingRows: 0, message: null, sample: [] }],
      logs: [{ ...ref, runId: id, at: times.finishedAt, level: 'info', message: 'Published.' }],
      published: fails ? null : { version: id, builtAt: times.finishedAt, hiveFiles: [] },
    });
  }
  await runs.close(id, fails ? 'failed' : 'succeeded', null);
}

/** Fills a catalog through the same calls that a worker makes. One partition in 50 is stale, and one run in 50 failed. */
export async function seedCatalog(location: string, output: string, size: CatalogSize): Promise<void> {
  const catalog = await openCatalog(location);
  const assets = Array.from({ length: size.assets }, (_, position) => describeAsset(position, size.layerSize));
  await catalog.deployment.save({
    name: 'bench',
    assets,
    queries: [],
    input: output,
    output,
    codeVersion: 'bench',
    loadError: null,
  });

  const largest = size.partitions / 5;
  const statuses = assets.flatMap(({ name, partitions }, position) => {
    const count = position === 0 ? largest : Math.ceil((size.partitions - largest) / (size.assets - 1));
    const grain = partitions.grain === 'hour' ? 'hour' : 'day';
    return Array.from({ length: count }, (_, age): PartitionStatus => {
      const state =
        age % 50 === 7
          ? ({ state: 'stale', reason: 'an input changed' } as const)
          : ({ state: 'fresh', reason: null } as const);
      const built = { rows: 1000 + ((age * 37) % 900), bytes: 40_000, builtAt: END_MS, runId: LARGEST_RUN };
      return {
        asset: name,
        partition: GRAINS[grain].periods.keyAt(END_MS - age * GRAIN_MS[grain]),
        ...state,
        ...built,
      };
    });
  });
  await catalog.partitions.sync(
    assets.map(({ name }) => name),
    statuses,
    Date.now(),
  );

  const refs = statuses.map(({ asset, partition }) => ({ asset, partition }));
  const now = Date.now();
  for (let run = 1; run < size.runs; run++) {
    const position = (run * 7919) % refs.length;
    await recordRun(
      catalog,
      `run-${run}`,
      now - (size.runs - run) * 60_000 - 600_000,
      refs.slice(position, position + 1),
      run % 50 === 0,
    );
  }
  await recordRun(catalog, LARGEST_RUN, now - 600_000, refs.slice(0, size.partitions / 10), false);
  await catalog.close();
}
