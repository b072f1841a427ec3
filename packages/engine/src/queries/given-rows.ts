import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import {
  type ColumnType,
  dataType,
  fromPublished,
  givenPart,
  givenType,
  listColumns,
  type Readable,
  type Sql,
  StarloomError,
  shortened,
  sql,
  toJsonText,
} from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { lossWarning } from './write-query.ts';

const ROWS_PER_WRITE = 1000;

type Rows = Iterable<object> | AsyncIterable<object>;
type Losses = Map<string, { readonly type: ColumnType; readonly example: string; rows: number }>;

export function isRows(value: unknown): value is Rows {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

function toJson(_: string, value: unknown): unknown {
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}

const asText = (value: unknown) => shortened(typeof value === 'object' ? toJsonText(value) : String(value));

function givenValue(asset: Readable, name: string, value: unknown, losses: Losses, refuse: (fault: string) => never) {
  const type = Object.hasOwn(asset.columns, name) ? asset.columns[name]?.spec.type : undefined;
  if (type === undefined)
    return refuse(`has "${name}", which is none of its columns (${Object.keys(asset.columns).join(', ')})`);
  if (value === null || value === undefined) return null;
  // JSON would turn it into null in silence.
  if (value instanceof Date && Number.isNaN(value.getTime())) return refuse(`has an invalid date for ${name}`);
  const handling = dataType(type);
  const fault = handling.faultIn?.(value);
  if (fault) return refuse(`has ${asText(value)} for ${name}, ${fault}`);
  if (handling.losesPartOf?.(value)) {
    const loss = losses.get(name) ?? { type, example: asText(value), rows: 0 };
    loss.rows += 1;
    losses.set(name, loss);
  }
  return givenPart(handling, value);
}

async function* jsonLines(asset: Readable, rows: Rows, losses: Losses): AsyncGenerator<string> {
  const lines: string[] = [];
  let count = 0;
  const refuse = (fault: string): never => {
    throw new StarloomError('data', `Row ${count} of ${asset.name} ${fault}. Correct the code that makes it.`);
  };
  for await (const row of rows) {
    count += 1;
    const given: Record<string, unknown> = {};
    for (const [name, value] of Object.entries(row)) given[name] = givenValue(asset, name, value, losses, refuse);
    if (lines.push(`${JSON.stringify(given, toJson)}\n`) >= ROWS_PER_WRITE) yield lines.splice(0).join('');
  }
  yield lines.join('');
}

/** Rows from TypeScript as a query with the asset's columns. They go through a file, so any number fits. */
export async function queryOfRows(
  asset: Readable,
  rows: Rows,
  path: string,
  signal: AbortSignal,
): Promise<{ query: Sql; warnings: string[] }> {
  const losses: Losses = new Map();
  await pipeline(jsonLines(asset, rows, losses), createWriteStream(path), { signal });
  const columns = listColumns(asset.columns);
  const types = columns.map(({ name, type }) => sql`${name}: ${givenType(dataType(type))}`);
  const values = columns.map(({ name, type }) => {
    const { duckdb } = dataType(type).published ?? dataType(type);
    return sql`${fromPublished(type, sql`${sql.id(name)}::${sql.raw(duckdb)}`)} as ${sql.id(name)}`;
  });
  return {
    query: sql`
      select ${sql.join(values)}
      from read_json(${literalPath(path)}, format = 'newline_delimited', hive_partitioning = false, columns = {${sql.join(types)}})`,
    warnings: [...losses].map(([name, { type, rows, example }]) => lossWarning(name, type, rows, example)),
  };
}
