import { type AssetDescription, type Manifest, STATE_FOLDER, StarloomError } from '@starloom/core';
import { type Lake, listFailedRejects } from '@starloom/lake';
import { ORIGIN_COLUMNS, scanCurrent, scanFiles } from '@starloom/rows';
import { withSharedEngine } from '../shared-engine.ts';
import { parseSelect } from '../syntax/parse.ts';
import { sameName } from '../syntax/tree.ts';
import { lakeTable, lakeTables, type Part } from '../tables/lake-table.ts';
import { fetchParts } from '../tables/local-parts.ts';
import { guardQuery } from './guard.ts';
import { pruneParts } from './prune.ts';

/** The tables that a query can name, and where they are. */
export interface QueryScope {
  readonly lake: Lake;
  readonly assets: readonly AssetDescription[];
  /** By asset, to read these versions rather than the latest. */
  readonly manifests?: ReadonlyMap<string, readonly Manifest[]>;
  /** Also let a query name a source, for its staged rows. */
  readonly withSources?: boolean;
}

/** A query that passed the guard, with all that it needs on this machine. Plain data, so another process can run it. */
export interface QueryPlan {
  readonly text: string;
  readonly views: readonly { readonly name: string; readonly select: string }[];
  /** The paths of the only files that it may open. They hold one version of each table. */
  readonly files: readonly string[];
}

/** No rows from a mistyped `--output` would pass for an answer. */
async function assertIsLake({ store }: Lake): Promise<void> {
  if ((await store.children(`${STATE_FOLDER}/`)) !== null) return;
  throw new StarloomError(
    'usage',
    `Nothing is published in ${store.uri}. Build it with \`starloom run\`, or give the lake with --output.`,
  );
}

export function planQuery(
  { lake, assets, manifests, withSources }: QueryScope,
  text: string,
  signal?: AbortSignal,
): Promise<QueryPlan> {
  return withSharedEngine(signal, async (db) => {
    const sources = assets.filter(({ kind, name }) => withSources && kind === 'source' && !sameName(name, 'rejects'));
    const tables = [...lakeTables(assets), ...sources.map((source) => lakeTable(source, ORIGIN_COLUMNS))];
    const names = tables.map(({ name }) => name);
    const uses = guardQuery(await parseSelect(db, text), names);
    const planned = await Promise.all(
      tables.map(async ({ name, columns, parts }) => {
        const named = uses.filter(({ table }) => sameName(table.table_name, name));
        const reads = named.filter(({ readsRows }) => readsRows);
        let needed: readonly Part[] = [];
        if (reads.length > 0) {
          const published = await parts(
            async (asset) => (manifests ? (manifests.get(asset) ?? []) : lake.manifests(asset)),
            async () => (manifests ? [] : listFailedRejects(lake)),
          );
          if (published.length === 0) await assertIsLake(lake);
          needed = await pruneParts(db, columns, published, reads);
        }
        const source = sources.find((asset) => asset.name === name);
        // `show tables` names none, and lists all that are published.
        if (named.length === 0 && (uses.length > 0 || source)) return [];
        const files = await fetchParts(lake, needed, signal);
        return [
          {
            name,
            select: (source ? scanCurrent(source, columns, files) : scanFiles(columns, files, 'any')).text,
            files,
          },
        ];
      }),
    );
    return {
      text,
      views: planned.flat().map(({ name, select }) => ({ name, select })),
      files: planned
        .flat()
        .flatMap(({ files }) => files.flatMap(({ path, patchPath }) => [path, patchPath ?? []].flat())),
    };
  });
}
