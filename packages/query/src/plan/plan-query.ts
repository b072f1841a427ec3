import { inlineDefinitions } from '@starloom/analysis';
import {
  type AssetDescription,
  type Database,
  type Manifest,
  messageOf,
  STATE_FOLDER,
  StarloomError,
  sql,
  withDefinitions,
} from '@starloom/core';
import { type Lake, listFailedRejects } from '@starloom/lake';
import { type LocalFile, ORIGIN_COLUMNS, scanCurrent, scanFiles } from '@starloom/rows';
import { withSharedEngine } from '../shared-engine.ts';
import { parseSelect } from '../syntax/parse.ts';
import { sameName } from '../syntax/tree.ts';
import { type LakeTable, lakeTable, lakeTables, type Part, REJECT_COLUMNS } from '../tables/lake-table.ts';
import { fetchParts } from '../tables/local-parts.ts';
import { guardQuery, type TableUse } from './guard.ts';
import { pruneParts } from './prune.ts';

/** The tables that a query can name, and where they are. */
export interface QueryScope {
  readonly lake: Lake;
  readonly assets: readonly AssetDescription[];
  /** By asset, to read these versions rather than the latest. */
  readonly manifests?: ReadonlyMap<string, readonly Manifest[]>;
  /** By asset, why the rows of that version cannot be read. A query that reads only other assets still runs. */
  readonly refusals?: ReadonlyMap<string, StarloomError>;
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

interface Planned {
  readonly name: string;
  readonly select: string;
  readonly files: readonly LocalFile[];
}

interface Planning {
  readonly db: Database;
  readonly scope: QueryScope;
  readonly signal: AbortSignal | undefined;
}

/** `uses` are the places that name it. */
async function planTable(
  { db, scope, signal }: Planning,
  table: LakeTable,
  uses: readonly TableUse[],
): Promise<Planned> {
  const { lake, assets, manifests, refusals } = scope;
  const { name, columns, parts } = table;
  const reads = uses.filter(({ readsRows }) => readsRows);
  let needed: readonly Part[] = [];
  if (reads.length > 0) {
    const published = await parts(
      async (asset) => {
        if (refusals?.has(asset)) throw refusals.get(asset);
        return manifests ? (manifests.get(asset) ?? []) : lake.manifests(asset);
      },
      async () => (manifests ? [] : listFailedRejects(lake)),
    );
    if (published.length === 0) await assertIsLake(lake);
    needed = await pruneParts(db, columns, published, reads);
  }
  const files = await fetchParts(lake, needed, signal);
  const source = assets.find((asset) => asset.kind === 'source' && asset.name === name && columns !== REJECT_COLUMNS);
  return {
    name,
    select: (source ? scanCurrent(source, columns, files) : scanFiles(columns, files, 'any')).text,
    files,
  };
}

const usesOf = (uses: readonly TableUse[], name: string) =>
  uses.filter(({ table }) => sameName(table.table_name, name));

/** Its own query passes the same guard. What that reads is defined inside it, and so has no name outside. */
async function planView(planning: Planning, asset: AssetDescription, uses: readonly TableUse[]): Promise<Planned> {
  const { name, view, columns } = asset;
  if (!uses.some(({ readsRows }) => readsRows)) return { name, select: scanFiles(columns, [], 'any').text, files: [] };
  if (!view?.sql)
    throw new StarloomError(
      'usage',
      `The view ${name} has a secret's value in its query, so that is not stored. Read it with \`starloom sql\`.`,
    );
  const query = await parseSelect(planning.db, view.sql);
  let inner: TableUse[];
  try {
    inner = guardQuery(
      query,
      view.reads.map(({ alias }) => alias),
    );
  } catch (error) {
    throw new StarloomError('usage', `The view ${name} can be read only by the pipeline's tables. ${messageOf(error)}`);
  }
  const inputs: Planned[] = [];
  for (const { alias, asset: read } of view.reads) {
    const stored = planning.scope.assets.find((one) => one.name === read);
    const table = stored && lakeTable(stored, stored.kind === 'source' ? ORIGIN_COLUMNS : []);
    if (table) inputs.push({ ...(await planTable(planning, table, usesOf(inner, alias))), name: alias });
  }
  const definitions = inputs.map((input) => [input.name, sql.raw(input.select)] as const);
  return {
    name,
    select: (await inlineDefinitions(planning.db, withDefinitions(definitions, sql.raw(view.sql)))).text,
    files: inputs.flatMap(({ files }) => files),
  };
}

export function planQuery(scope: QueryScope, text: string, signal?: AbortSignal): Promise<QueryPlan> {
  const { assets, withSources } = scope;
  return withSharedEngine(signal, async (db) => {
    const planning = { db, scope, signal };
    const published = lakeTables(assets);
    const sources = assets
      .filter(({ kind, name }) => withSources && kind === 'source' && !sameName(name, 'rejects'))
      .map((source) => lakeTable(source, ORIGIN_COLUMNS));
    const names = [...published, ...sources].map(({ name }) => name);
    const uses = guardQuery(await parseSelect(db, text), names);
    // `show tables` names none, and lists all that are published.
    const needed =
      uses.length === 0 ? published : [...published, ...sources].filter(({ name }) => usesOf(uses, name).length > 0);
    const planned = await Promise.all(
      needed.map((table) => {
        const view = assets.find(({ kind, name }) => kind === 'view' && name === table.name);
        const named = usesOf(uses, table.name);
        return view ? planView(planning, view, named) : planTable(planning, table, named);
      }),
    );
    return {
      text,
      views: planned.map(({ name, select }) => ({ name, select })),
      files: planned.flatMap(({ files }) => files.flatMap(({ path, patchPath }) => [path, patchPath ?? []].flat())),
    };
  });
}
