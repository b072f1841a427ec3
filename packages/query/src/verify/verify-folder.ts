import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Cell,
  decodeText,
  errorCode,
  isStarloomError,
  messageOf,
  type ResultColumn,
  StarloomError,
} from '@starloom/core';
import type { EngineSettings } from '@starloom/duck';
import type { QueryScope } from '../plan/plan-query.ts';
import { runQuery } from '../run/run-query.ts';
import { withSharedEngine } from '../shared-engine.ts';
import { parseSelect } from '../syntax/parse.ts';
import { sameName } from '../syntax/tree.ts';
import { compareRows, type RowDifference, sameCell } from './compare.ts';
import { orderedColumns } from './ordering.ts';

type Outcome =
  | { readonly status: 'passed'; readonly rows: number }
  | ({ readonly status: 'different'; readonly columns: readonly ResultColumn[] } & RowDifference)
  | { readonly status: 'failed'; readonly error: string };

export type Verdict = { readonly name: string } & Outcome;

function listFiles(folder: string): string[] {
  try {
    return readdirSync(folder).filter((name) => !name.startsWith('.'));
  } catch (error) {
    throw new StarloomError('usage', `Cannot read the folder ${folder} (${errorCode(error)}).`, { cause: error });
  }
}

async function readExpected(path: string): Promise<string[][]> {
  const { parse } = await import('csv-parse/sync');
  try {
    const records = parse(decodeText(readFileSync(path), path), { relax_column_count: true });
    // With one column, a blank line is a null.
    return records[0]?.length === 1 ? records : records.filter((record) => record.length > 1 || record[0] !== '');
  } catch (error) {
    if (error instanceof StarloomError) throw error;
    throw new StarloomError('data', `Cannot read ${path}: ${messageOf(error)}`, { file: path });
  }
}

async function verifyOne(
  scope: QueryScope,
  sqlPath: string,
  csvPath: string,
  settings: EngineSettings,
): Promise<Outcome> {
  const text = decodeText(readFileSync(sqlPath), sqlPath);
  const [header = [], ...expected] = await readExpected(csvPath);
  const { columns, batches } = await runQuery(scope, text, settings);
  const actual: (readonly Cell[])[] = [];
  for await (const rows of batches) actual.push(...rows);

  const names = columns.map(({ name }) => name);
  if (
    header.length !== names.length ||
    names.some((name, index) => !sameName(name.trim(), header[index]?.trim() ?? ''))
  ) {
    return {
      status: 'failed',
      error: `The query's columns are ${names.join(', ')}, but ${csvPath} has ${header.join(', ') || 'none'}.`,
    };
  }
  const ragged = expected.findIndex((row) => row.length !== header.length);
  if (ragged >= 0)
    return { status: 'failed', error: `Row ${ragged + 1} of ${csvPath} does not have ${header.length} fields.` };

  const difference = compareRows(columns, expected, actual);
  if (difference.missing.length + difference.unexpected.length > 0)
    return { status: 'different', columns, ...difference };

  const ordered = orderedColumns(await withSharedEngine(undefined, (db) => parseSelect(db, text)), columns);
  const misplaced = actual.findIndex((row, at) =>
    columns.some(
      (column, index) =>
        ordered.includes(index) && !sameCell(row[index] ?? null, expected[at]?.[index] ?? null, column),
    ),
  );
  if (misplaced < 0) return { status: 'passed', rows: actual.length };
  return {
    status: 'failed',
    error: `The rows are the same, but from row ${misplaced + 1} their order is not the query's.`,
  };
}

/** Runs each `NAME.sql` of a folder and compares its result with `NAME.csv`. One that fails does not stop the rest. */
export async function* verifyFolder(
  scope: QueryScope,
  folder: string,
  settings: EngineSettings = {},
): AsyncGenerator<Verdict> {
  const files = listFiles(folder).sort();
  const queries = files.filter((file) => /\.sql$/i.test(file));
  if (queries.length === 0) {
    throw new StarloomError(
      'usage',
      `${folder} has no .sql file. Put each query in NAME.sql and its result in NAME.csv.`,
    );
  }
  for (const file of queries) {
    const name = file.slice(0, -'.sql'.length);
    const csv = files.find((other) => other === `${name}.csv` || other === `${name}.CSV`);
    try {
      if (csv === undefined)
        throw new StarloomError('data', `There is no ${join(folder, `${name}.csv`)} to compare it with.`);
      yield { name, ...(await verifyOne(scope, join(folder, file), join(folder, csv), settings)) };
    } catch (error) {
      if (!isStarloomError(error) && errorCode(error) === undefined) throw error;
      yield { name, status: 'failed', error: messageOf(error) };
    }
  }
}
