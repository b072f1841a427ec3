import {
  type AssetDescription,
  keyMatcher,
  type Manifest,
  type RejectsPage,
  type RowPreview,
  type Sql,
  sql,
} from '@starloom/core';
import { type Lake, listFailedRejects } from '@starloom/lake';
import { FILE_INDEX, ORIGIN_COLUMNS, scanUnmarked } from '@starloom/rows';
import { readCells } from './results/cells.ts';
import { withSharedEngine } from './shared-engine.ts';
import { dataParts, type Part, REJECT_COLUMNS, rejectParts, type TableColumn } from './tables/lake-table.ts';
import { fetchParts, type LocalPart } from './tables/local-parts.ts';

export interface PageRequest {
  /** A key, or part of one. Left out or null: all of the asset's partitions, in order. */
  readonly partition?: string | null | undefined;
  /** The version to read, if not the latest. */
  readonly manifests?: readonly Manifest[] | undefined;
  readonly limit?: number | undefined;
  readonly offset?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

interface Listing {
  readonly columns: readonly TableColumn[];
  readonly partsOf: (manifests: readonly Manifest[]) => Part[];
}

const DEFAULT_LIMIT = 50;

async function readManifests(
  lake: Lake,
  asset: string,
  { partition = null, manifests }: PageRequest,
): Promise<readonly Manifest[]> {
  const all = manifests ?? (await lake.manifests(asset));
  return all.filter(keyMatcher(partition, all));
}

/** Reading through a patch keeps no order, and pages need one. */
function scanInPulledOrder(columns: readonly TableColumn[], parts: readonly LocalPart[]): Sql {
  const rows = scanUnmarked([...columns, FILE_INDEX, ...ORIGIN_COLUMNS], parts);
  return sql`select * exclude (_index, _file, _line) from (${rows}) order by _index, _file, _line`;
}

/** Opens only the files that the page's rows are in. */
async function readPage(
  lake: Lake,
  asset: AssetDescription,
  request: PageRequest,
  listing: Listing,
): Promise<RowPreview> {
  const { limit = DEFAULT_LIMIT, offset = 0, signal } = request;
  const needed: Part[] = [];
  let totalRows = 0;
  let rowsBefore = 0;
  const all = listing.partsOf(await readManifests(lake, asset.name, request));
  for (const part of all) {
    if (totalRows + part.rows <= offset) rowsBefore += part.rows;
    else if (totalRows < offset + limit) needed.push(part);
    totalRows += part.rows;
  }
  const parts = await fetchParts(lake, needed, signal);
  const scan = all.some(({ patch }) => patch) ? scanInPulledOrder : scanUnmarked;
  const page = sql`${scan(listing.columns, parts)} limit ${limit} offset ${offset - rowsBefore}`;
  return { ...(await withSharedEngine(signal, (db) => readCells(db, page))), totalRows };
}

/** A page of a table's published rows, or of a source's staged rows without its duplicates. */
export async function previewRows(lake: Lake, asset: AssetDescription, request: PageRequest = {}): Promise<RowPreview> {
  const preview = await readPage(lake, asset, request, {
    columns: asset.columns,
    partsOf: (manifests) => dataParts(asset, manifests),
  });
  // DuckDB describes JSON as text.
  const isJson = (position: number) => asset.columns[position]?.type === 'json';
  return {
    ...preview,
    columns: preview.columns.map((column, at) => (isJson(at) ? { ...column, kind: 'nested' } : column)),
  };
}

export async function rejectedRecords(
  lake: Lake,
  source: AssetDescription,
  request: PageRequest = {},
): Promise<RejectsPage> {
  const failures = (await listFailedRejects(lake)).filter(({ asset }) => asset === source.name);
  const all = request.manifests ?? (await lake.manifests(source.name));
  const matches = keyMatcher(request.partition ?? null, [...all, ...failures]);
  const { rows, totalRows } = await readPage(
    lake,
    source,
    { ...request, partition: null, manifests: all.filter(matches) },
    {
      columns: REJECT_COLUMNS.filter(({ name }) => name !== 'source'),
      partsOf: (manifests) => rejectParts(manifests, failures.filter(matches)),
    },
  );
  const records = rows.map(([partition = null, file, line, reason, text = null]) => ({
    partition,
    file: file ?? '',
    line: line ? Number(line) : null,
    reason: reason ?? '',
    text,
  }));
  return { records, total: totalRows };
}
