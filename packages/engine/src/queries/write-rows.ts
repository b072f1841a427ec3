import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import {
  assetsByAlias,
  type BuildContext,
  columnTypeOf,
  directoryStandIn,
  isSql,
  isWrittenForOnePartition,
  listColumns,
  type Manifest,
  readsOf,
  renderQuery,
  type Sql,
  StarloomError,
  sql,
  type Table,
  tablePathValues,
} from '@starloom/core';
import { type LocalFile, noRows, scanTable } from '@starloom/rows';
import { withOnce } from '../common/once.ts';
import { type CodeResources, type InputRows, withUserCode } from '../common/user-code.ts';
import { type ArtifactFile, filesIn, listingOf } from './artifact-files.ts';
import { isRows, queryOfRows } from './given-rows.ts';
import { buildRelations } from './input-file.ts';
import { inputBinder, type TablePartition } from './table-query.ts';
import { findUnlistedKeys, type QueryShape, shapeOfQuery, writeQuery } from './write-query.ts';

export interface WrittenRows {
  readonly path: string;
  /** The file as a subquery, with all the table's columns. */
  readonly rows: Sql;
  readonly file: LocalFile;
  readonly warnings: readonly string[];
  readonly unlistedKeys?: Manifest['unlistedKeys'];
  /** With the columns that it has learned, where it declares none. */
  readonly table?: Table;
  /** Artifacts only. */
  readonly files?: readonly ArtifactFile[] | undefined;
}

export function rowsInFile({ table, key }: TablePartition, path: string): WrittenRows {
  const file = { path, pathValues: tablePathValues(table, key) };
  return { path, file, warnings: [], rows: sql`(${scanTable(listColumns(table.columns), [file])})` };
}

export interface TableWork extends TablePartition {
  readonly inputs: InputRows;
  /** Of a table that accumulates: its published rows. */
  readonly kept?: Sql | undefined;
  /** Of the artifacts among its inputs. */
  readonly directories?: ReadonlyMap<string, string> | undefined;
}

interface OwnQuery extends QueryShape {
  readonly text: string;
  over(inputs: InputRows): Sql;
}

/** A worker keeps the columns that it found on loading, and those of a file can change under it. */
function assertSameColumns(table: Table, { types }: QueryShape): void {
  if (!table.written?.givesColumns || isWrittenForOnePartition(table)) return;
  const loaded = new Map(listColumns(table.columns).map(({ name, type }) => [name.toLowerCase(), type]));
  const [changed] = [...types].find(([name, type]) => columnTypeOf(type) !== loaded.get(name)) ?? [];
  if (changed === undefined) return;
  throw new StarloomError(
    'usage',
    `The column ${changed} is new, or has another type, in a file that its query reads. Run \`starloom run\`, or restart the worker or \`dev\`, to find its columns again.`,
  );
}

// Most queries are the same for every partition.
const lastShapes = new WeakMap<Table, OwnQuery>();

async function prepareOwnQuery({ db }: CodeResources, table: Table, query: Sql): Promise<OwnQuery> {
  const last = lastShapes.get(table);
  if (last?.text === query.text) return last;
  const empty = new Map(assetsByAlias(table).map(([alias, asset]) => [alias, noRows(asset)]));
  const over = await inputBinder(db, [...empty.keys()], query);
  const shape = { ...(await shapeOfQuery(db, table, query, over(empty))), text: query.text, over };
  const { files, clock } = readsOf(query.text);
  if (files.length > 0 || clock === 'unknown') assertSameColumns(table, shape);
  else lastShapes.set(table, shape);
  return shape;
}

function withDirectories({ text }: Sql, directories: TableWork['directories'] = new Map()): Sql {
  let replaced = text;
  for (const [alias, path] of directories)
    replaced = replaced.replaceAll(directoryStandIn(alias), () => path.replaceAll("'", "''"));
  return sql.raw(replaced);
}

/** A query that needs no more inputs, and what is known of it. */
export interface BoundQuery extends QueryShape {
  readonly query: Sql;
}

/** A table's own query over these inputs. */
export async function boundQuery(resources: CodeResources, work: TableWork): Promise<BoundQuery> {
  const { table, key, inputs, directories } = work;
  const query = withDirectories(renderQuery(table, key, resources.pipeline.options) ?? sql``, directories);
  const { types, warnings, over } = await prepareOwnQuery(resources, table, query);
  const built = over(inputs);
  return { types, warnings, query: (work.kept && table.accumulate?.(work.kept, built)) ?? built };
}

/** Writes a partition's rows of a result to one Parquet file in scratch space. */
export async function writeResult(
  resources: CodeResources,
  work: TableWork,
  { query, types, warnings }: BoundQuery,
): Promise<WrittenRows> {
  const path = join(resources.directory, 'rows.parquet');
  const lost = await writeQuery(resources.db, work, { query, types, path });
  const unlistedKeys = await findUnlistedKeys(resources, work, { query, inputs: work.inputs });
  return { ...rowsInFile(work, path), warnings: [...warnings, ...lost], unlistedKeys };
}

/** Runs a table's query or function, and writes the result. */
export async function writeRows(resources: CodeResources, work: TableWork): Promise<WrittenRows> {
  const { table, key, inputs, directories } = work;
  if (table.sql) return writeResult(resources, work, await boundQuery(resources, work));
  const write = (query: Sql, shape: QueryShape) => writeResult(resources, work, { ...shape, query });

  async function writeGiven(rows: Iterable<object> | AsyncIterable<object>): Promise<WrittenRows> {
    const { query, warnings } = await queryOfRows(
      table,
      rows,
      join(resources.directory, 'rows.jsonl'),
      resources.signal,
    );
    return write(query, { types: new Map(), warnings });
  }

  async function build(context: BuildContext): Promise<WrittenRows> {
    const relations = buildRelations(resources.db, table, inputs, directories, context.scratch);
    if (table.writeFiles) {
      const directory = join(resources.directory, 'files');
      await mkdir(directory);
      await table.writeFiles(relations, { ...context, directory });
      const files = await filesIn(directory);
      return { ...(await writeGiven(listingOf(work, files))), files };
    }
    const result: unknown = await table.build?.(relations, context);
    if (isSql(result)) return write(result, await shapeOfQuery(resources.db, table, result, result));
    if (isRows(result)) return writeGiven(result);
    throw new StarloomError('usage', `The \`build\` of ${table.name} must return rows or a sql\`…\` query.`);
  }
  return withUserCode(resources, { asset: table, key, inputs }, (context) =>
    withOnce(resources.onceStore, (once) => build({ ...context, once })),
  );
}
