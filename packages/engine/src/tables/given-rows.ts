import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { dataType, fromPublished, listColumns, type Readable, type Sql, StarloomError, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';

const ROWS_PER_WRITE = 1000;

type Rows = Iterable<object> | AsyncIterable<object>;

export function isRows(value: unknown): value is Rows {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

function toJson(_: string, value: unknown): unknown {
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}

/** JSON would turn an invalid date into null in silence. */
function faultIn(asset: Readable, name: string, value: unknown): string | null {
  const type = asset.columns[name]?.spec.type;
  if (type === undefined)
    return `has "${name}", which is none of its columns (${Object.keys(asset.columns).join(', ')})`;
  if (value instanceof Date && Number.isNaN(value.getTime())) return `has an invalid date for ${name}`;
  const fault = dataType(type).faultIn?.(value);
  return fault ? `has ${value} for ${name}, ${fault}` : null;
}

async function* jsonLines(asset: Readable, rows: Rows): AsyncGenerator<string> {
  const lines: string[] = [];
  let count = 0;
  for await (const row of rows) {
    count += 1;
    for (const [name, value] of Object.entries(row)) {
      const fault = faultIn(asset, name, value);
      if (fault)
        throw new StarloomError('data', `Row ${count} of ${asset.name} ${fault}. Correct the code that makes it.`);
    }
    if (lines.push(`${JSON.stringify(row, toJson)}\n`) >= ROWS_PER_WRITE) yield lines.splice(0).join('');
  }
  yield lines.join('');
}

/** Rows from TypeScript as a query with the asset's columns. They go through a file, so any number fits. */
export async function queryOfRows(asset: Readable, rows: Rows, path: string, signal: AbortSignal): Promise<Sql> {
  await pipeline(jsonLines(asset, rows), createWriteStream(path), { signal });
  const columns = listColumns(asset.columns);
  const types = columns.map(({ name, type }) => sql`${name}: ${(dataType(type).published ?? dataType(type)).duckdb}`);
  return sql`
    select ${sql.join(columns.map(({ name, type }) => sql`${fromPublished(type, sql.id(name))} as ${sql.id(name)}`))}
    from read_json(${literalPath(path)}, format = 'newline_delimited', hive_partitioning = false, columns = {${sql.join(types)}})`;
}
