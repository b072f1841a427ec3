// Each column's nulls and range.

import { type AssetDescription, type AssetProfile, type Database, sql } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import { scanUnmarked } from '@starloom/rows';
import { describeColumns, readCells } from './results/cells.ts';
import { dataParts, type Part } from './tables/lake-table.ts';
import { fetchParts } from './tables/local-parts.ts';

/** Opening a file costs about as much as reading this many bytes. */
const FILE_COST_BYTES = 256 * 1024;
const LONGEST_VALUE = 200;

/** Reads the latest partitions that fit in `mostBytes`. */
export async function profileAsset(
  db: Database,
  lake: Lake,
  asset: AssetDescription,
  { mostBytes, signal }: { readonly mostBytes: number; readonly signal?: AbortSignal },
): Promise<AssetProfile> {
  const all = dataParts(asset, await lake.manifests(asset.name)).reverse();
  const totalRows = all.reduce((sum, part) => sum + part.rows, 0);
  const read: Part[] = [];
  let bytes = 0;
  for (const part of all) {
    bytes += part.file.bytes + (part.patch?.bytes ?? 0) + FILE_COST_BYTES;
    if (bytes <= mostBytes) read.push(part);
  }
  if (read.length === 0) return { columns: [], rows: 0, totalRows };

  const rows = scanUnmarked(asset.columns, await fetchParts(lake, read, signal));
  const measures = (await describeColumns(db, rows)).flatMap(({ name, kind }) => {
    const column = sql.id(name);
    const isNested = kind === 'nested' || asset.columns.some((own) => own.name === name && own.type === 'json');
    const range = [sql`min(${column})`, sql`max(${column})`].map((end) =>
      isNested ? sql`null` : sql`left(${end}::varchar, ${LONGEST_VALUE})`,
    );
    return [sql`count(*) - count(${column})`, ...range];
  });
  const [[count, ...cells] = []] = (await readCells(db, sql`select count(*), ${sql.join(measures)} from (${rows})`))
    .rows;
  const columns = asset.columns.map(({ name }, position) => {
    const [nulls, min = null, max = null] = cells.slice(position * 3);
    return { column: name, nulls: Number(nulls), min, max };
  });
  return { columns, rows: Number(count), totalRows };
}
