import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadPipeline, StarloomError, schemeOf } from '@starloom/core';
import type { Column, ColumnsOf, Config, Inputs, PlainRowOf, RowOf, Table, View } from '@starloom/core/api';
import { withEngine } from '@starloom/duck';
import pLimit from 'p-limit';
import { assertPassed } from '../checks/check-failure.ts';
import { checksOf } from '../checks/check-rows.ts';
import type { CodeResources } from '../common/user-code.ts';
import { buildWithPython } from '../kinds/python/build-with-python.ts';
import { bindPipeline } from '../queries/bind-pipeline.ts';
import { writeRows } from '../queries/write-rows.ts';
import { givenInputs, plainRows, satisfiedReferences } from './test-rows.ts';
import { subjectOf } from './test-subject.ts';

type Columns = Readonly<Record<string, Column>>;

/** A value for one of these types may be of any of them, since DuckDB casts it. */
type Loose = string | number | bigint | boolean | Date | null;
type GivenRow<C extends Columns> = {
  readonly [Name in keyof C]?: C[Name]['spec']['type'] extends LooseType ? Loose : RowOf<C>[Name];
};
type LooseType = 'text' | 'int' | 'bigint' | 'hugeint' | 'double' | 'boolean' | 'date' | 'timestamp';

export interface AssetTest<C extends Columns = Columns, I extends Inputs = Inputs> {
  /** For a model, or a table that reads one. Its folders are found from the working directory. */
  readonly config?: Config;
  /** The key of the partition to build. A partitioned table needs one. */
  readonly partition?: string;
  /** Rows for each input, by its name in `from`. An input left out has no rows, and a column left out is null. */
  readonly inputs?: { readonly [Alias in keyof I]?: readonly GivenRow<ColumnsOf<I[Alias], C>>[] };
  /** The directory of each artifact among its inputs. */
  readonly directories?: Readonly<Record<string, string>>;
  /** By the names that `--set` takes. */
  readonly options?: Readonly<Record<string, string | number | boolean | readonly string[]>>;
  /** The size of the last published version, for `check.rowCount` to compare with. */
  readonly previousRows?: number;
}

export interface AssetTestResult<C extends Columns = Columns> {
  /** In key order. Dates and timestamps are ISO text, and a bigint is a number where one holds it exactly. */
  readonly rows: PlainRowOf<C>[];
  /** From casts that lose part of a value, from checks that only warn, and from `log.warn`. */
  readonly warnings: string[];
  readonly metrics: Readonly<Record<string, number | null>>;
}

function checkSubject(table: Table, key: string | null): void {
  const { unit, listedKeys, isKey, declares } = schemeOf(table.partitions);
  if (listedKeys.length > 0 ? declares(key) : isKey(key)) return;
  const wanted =
    unit === null
      ? 'has no partitions, so leave `partition` out'
      : listedKeys.length > 0
        ? `needs a \`partition\`, one of ${listedKeys.join(', ')}`
        : `needs a \`partition\` that names one of its ${unit}s`;
  throw new StarloomError('usage', `The table ${table.name} ${wanted}.`);
}

async function buildAndCheck(resources: CodeResources, declared: Table, given: AssetTest) {
  const key = given.partition ?? null;
  await bindPipeline(resources.db, resources.pipeline);
  const inputs = await givenInputs(resources, { table: declared, key }, given.inputs ?? {});
  const directories = new Map(Object.entries(given.directories ?? {}));
  const build = declared.script ? buildWithPython : writeRows;
  const { rows, warnings, table = declared } = await build(resources, { table: declared, key, inputs, directories });
  for (const warning of warnings) resources.log.warn(warning);
  const references = satisfiedReferences(table, rows);
  const previousRows = given.previousRows ?? null;
  const { results, metrics } = await checksOf(resources, { table, key, rows, references, previousRows }).run();
  assertPassed(results, resources.log);
  return { rows: await plainRows(resources.db, table, rows), metrics };
}

// Each test completes the assets in place, and in its own way.
const oneAtATime = pLimit(1);

/** Builds and checks one partition on the given rows, as a run would. It rejects where the run would fail. */
export function testAsset<C extends Columns, I extends Inputs = Inputs>(
  table: Table<C, I> | View | string,
  given: AssetTest<NoInfer<C>, NoInfer<I>> = {},
): Promise<AssetTestResult<C>> {
  return oneAtATime(async () => {
    const subject = await subjectOf(table, given);
    return testTable<C, I>(subject.table, { ...given, inputs: subject.inputs } as AssetTest<C, I>);
  });
}

async function testTable<C extends Columns, I extends Inputs>(
  table: Table,
  given: AssetTest<C, I>,
): Promise<AssetTestResult<C>> {
  checkSubject(table, given.partition ?? null);
  const pipeline = loadPipeline({ assets: [table] }, given.options);
  const warnings: string[] = [];
  const log = { info() {}, warn: (message: string) => void warnings.push(message) };
  const directory = await mkdtemp(join(tmpdir(), 'starloom-asset-'));
  const { signal } = new AbortController();
  const { rows, metrics } = await withEngine({}, (db, engine) =>
    buildAndCheck({ pipeline, engine, db, directory, log, signal }, table, given as AssetTest),
  ).finally(() => rm(directory, { recursive: true, force: true }));
  // The rows were cast to the table's columns, which the types cannot follow.
  return { rows: rows as AssetTestResult<C>['rows'], warnings, metrics };
}
