// A Python table's partition: its inputs go to the script as Parquet files, and its result comes back as one.
import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import {
  assetsByAlias,
  dataType,
  keyColumnsOf,
  listColumns,
  optionValues,
  parseTypeName,
  partitionInfo,
  StarloomError,
  sql,
  type Table,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import type { PythonResult } from '@starloom/python/runtime';
import { noRows } from '@starloom/rows';
import { projectFolder } from '../../common/project-folder.ts';
import type { CodeResources } from '../../common/user-code.ts';
import { runPython } from '../../functions/run-python.ts';
import { filesOfDefinition } from '../../listing/watched-files.ts';
import { writeInputFile } from '../../queries/input-file.ts';
import { findUnlistedKeys, writeQuery } from '../../queries/write-query.ts';
import { rowsInFile, type TableWork, type WrittenRows } from '../../queries/write-rows.ts';
import { type KnownColumns, type Returned, withReturnedColumns } from './learn-columns.ts';

export interface PythonWork extends TableWork {
  /** By alias, the stored files that hold exactly an input's rows and columns. */
  readonly wholeFiles?: ReadonlyMap<string, string>;
  readonly known?: KnownColumns;
}

async function runScript(resources: CodeResources, work: PythonWork, output: string): Promise<PythonResult> {
  const { pipeline, db, directory } = resources;
  const { table, key, inputs, directories = [], wholeFiles } = work;
  const script = resolve(projectFolder(pipeline), table.script ?? '');
  const { paths, code } = await filesOfDefinition(pipeline, table);
  if (!paths.includes(script))
    throw new StarloomError('usage', `There is no script ${script}. Write \`script\` relative to the config's folder.`);
  const files: Record<string, string> = {};
  for (const [index, [alias, asset]] of assetsByAlias(table).entries()) {
    const path = join(directory, `input-${index}.parquet`);
    files[alias] =
      wholeFiles?.get(alias) ?? (await writeInputFile(db, asset, inputs.get(alias) ?? noRows(asset), path));
  }
  const scratch = join(directory, 'scratch');
  await mkdir(scratch, { recursive: true });
  return runPython(resources, table, {
    script,
    files: paths,
    code,
    inputs: files,
    directories: Object.fromEntries(directories),
    partition: partitionInfo(table.partitions, key),
    options: optionValues(pipeline.options, table),
    scratch,
    output,
  });
}

/** True if writing it again would neither cast, leave out, check nor sort anything. */
function isAsStored(table: Table, { columns }: PythonResult, returned: Returned): boolean {
  if (table.partitions !== undefined || keyColumnsOf(table).length > 0 || table.folders?.length) return false;
  const stored = listColumns(table.columns).map(({ name, type }) => {
    const { published, duckdb } = dataType(type);
    return [
      name,
      type === 'timestamp' ? parseTypeName('timestamp with time zone') : !published && parseTypeName(duckdb),
    ];
  });
  return columns.every(({ kind }) => kind === 'plain') && isDeepStrictEqual(stored, [...returned]);
}

export async function buildWithPython(resources: CodeResources, work: PythonWork): Promise<WrittenRows> {
  const { db, directory } = resources;
  const [output, path] = [join(directory, 'returned.parquet'), join(directory, 'rows.parquet')];
  const result = await runScript(resources, work, output);
  const values = result.columns.map(({ name, kind }) =>
    kind === 'duration' ? sql`to_microseconds(${sql.id(name)}) as ${sql.id(name)}` : sql.id(name),
  );
  const selected = values.length > 0 ? sql`select ${sql.join(values)} from ${readParquet([output])}` : null;
  const described = selected ? await db.all(sql`describe ${selected}`) : [];
  const returned = new Map(described.map((one) => [String(one.column_name), parseTypeName(String(one.column_type))]));
  const table = work.table.learnsColumns ? withReturnedColumns(work.table, result, returned, work.known) : work.table;
  const partition = { table, key: work.key };
  if (isAsStored(table, result, returned)) return { ...rowsInFile(partition, output), table };

  const types = new Map([...returned].map(([name, type]) => [name.toLowerCase(), type]));
  const missing = Object.keys(table.columns).find((name) => !types.has(name.toLowerCase()));
  if (selected && missing !== undefined)
    throw new StarloomError(
      'usage',
      `${table.script} returned no column "${missing}", which is declared. It returned ${[...returned.keys()].join(', ')}.`,
    );
  const query = selected ?? noRows(table);
  const warnings = await writeQuery(db, partition, { query, types, path });
  const unlistedKeys = await findUnlistedKeys(resources, partition, { query, inputs: work.inputs });
  return { ...rowsInFile(partition, path), table, warnings, unlistedKeys };
}
