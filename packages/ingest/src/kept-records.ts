import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { dataType, duckdbType, type Sql, StarloomError, sql } from '@starloom/core';
import { literalPath, readParquet } from '@starloom/duck';
import type { KeptRecords } from './contract.ts';
import { BATCH_ROWS } from './limits.ts';
import type { Staging } from './staging.ts';

export interface KeptSelects {
  readonly rows: Sql | null;
  readonly rejects: Sql | null;
}

/** The rows and rejects of the files that are not read again, in the source's present columns. */
export async function selectKept(staging: Staging, kept: KeptRecords, index: number): Promise<KeptSelects> {
  const { directory } = staging;
  if (kept.paths.length === 0) return { rows: null, rejects: null };

  // There may be a million paths, too many for a statement.
  const listPath = join(directory, `kept-${index}.jsonl`);
  const list = await open(listPath, 'w');
  try {
    for (let start = 0; start < kept.paths.length; start += BATCH_ROWS) {
      const paths = kept.paths.slice(start, start + BATCH_ROWS);
      await list.appendFile(paths.map((path) => `${JSON.stringify({ path })}\n`).join(''));
    }
  } finally {
    await list.close();
  }
  const paths = sql`from read_json(${literalPath(listPath)}, format = 'newline_delimited', hive_partitioning = false, columns = {path: 'varchar'})`;
  const { dataPath, rejectsPath } = kept;
  return {
    rows: dataPath ? await selectRows(staging, readParquet([dataPath]), sql`_file in (${paths})`) : null,
    rejects: rejectsPath
      ? sql`select file, line, reason, text from ${readParquet([rejectsPath])} where file in (${paths})`
      : null,
  };
}

async function selectRows({ db, fields }: Staging, stored: Sql, isKept: Sql): Promise<Sql> {
  const described = await db.all(sql`describe from ${stored}`);
  const storedTypes = new Map(
    described.map((row) => [String(row.column_name).toLowerCase(), String(row.column_type).toLowerCase()]),
  );
  const values: Sql[] = [];
  for (const { name, type } of fields.columns) {
    const storedType = storedTypes.get(name.toLowerCase());
    const old = storedType ? sql.id(name) : sql`null`;
    const value = sql`try_cast(${old} as ${duckdbType(type)})`;
    values.push(sql`${value} as ${sql.id(name)}`);
    if (!storedType || storedType === dataType(type).duckdb) continue;

    const isRounded = type === 'int' || type === 'bigint' ? sql`try_cast(${old} as double) <> ${value}` : false;
    const [lost] = await db.all(sql`
      select _file, ${old}::varchar as value from ${stored}
      where ${isKept} and ${old} is not null and (${value} is null or ${isRounded}) limit 1`);
    if (!lost) continue;
    const file = String(lost._file);
    throw new StarloomError(
      'data',
      `${name} is now of type ${type}, but the rows kept from ${file} hold ${JSON.stringify(lost.value)} there. Restore that file, or drop its rows with --prune.`,
      { file },
    );
  }
  return sql`select ${sql.join(values)}, _file, _line from ${stored} where ${isKept}`;
}
