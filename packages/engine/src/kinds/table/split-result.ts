// A query that every partition would run on the same rows runs once, and each partition takes its part of the result.
import { join } from 'node:path';
import {
  type Database,
  digest,
  groupBy,
  listColumns,
  MAX_FOUND_KEYS,
  type Manifest,
  type Row,
  type Sql,
  StarloomError,
  schemeOfAsset,
  sql,
  type Table,
  valuesOfPeriod,
} from '@starloom/core';
import { firstPartition } from '@starloom/planner';
import { contentSum, quarterHourOf, scanTable, versioner, within } from '@starloom/rows';
import { writeQuery } from '../../queries/write-query.ts';
import { boundQuery, type WrittenRows, writeResult } from '../../queries/write-rows.ts';
import { withInputRows } from './inputs.ts';
import { hasSameCode, keepRows } from './keep-rows.ts';
import { isPlanned, type TableTask } from './task.ts';

export interface SplitResult {
  readonly rows: Sql;
  /** The content version of each partition that it has rows for. */
  readonly versions: ReadonlyMap<string, string>;
  readonly rowCount: number;
  readonly rowsWithNoTime: number;
  readonly warnings: readonly string[];
  /** The partitions that already have their rows, and are recorded as fresh. */
  readonly unchanged: ReadonlyMap<string | null, Manifest>;
}

/** The count and the `contentSum` of the rows of each partition. Null stands for the rows that have no time. */
export async function totalsByPartition(db: Database, table: Table, rows: Sql) {
  const { column, periods, calendar, keyOfValue, findsKeys } = schemeOfAsset(table);
  const [value, type] = [sql.id(column ?? ''), table.columns[column ?? '']?.spec.type];
  const by = periods ? quarterHourOf(sql`${value}::timestamp`) : sql`${value}::varchar`;
  const groups = await db.all(sql`
    select ${by} as _by, count(*) as _rows, ${contentSum(listColumns(table.columns))} as _sum from (${rows})
    group by _by ${findsKeys ? sql`limit ${MAX_FOUND_KEYS + 1}` : sql``}`);
  if (findsKeys && groups.length > MAX_FOUND_KEYS)
    throw new StarloomError(
      'data',
      `${column} has too many values for partitions. Use a column with fewer, such as a tenant.`,
    );
  function keyOf({ _by }: Row): string | null {
    if (!periods || !calendar) return keyOfValue(_by === null ? null : String(_by));
    return _by === null
      ? null
      : periods.keyAt(calendar.instantsOf({ startMs: Number(_by), endMs: Number(_by) + 1 }, type).startMs);
  }
  const total = (some: readonly Row[], name: string) =>
    some.reduce((sum, group) => sum + BigInt(String(group[name])), 0n);
  return new Map(
    [...groupBy(groups, keyOf)].map(([key, some]) => [
      key,
      { rows: Number(total(some, '_rows')), sum: total(some, '_sum') },
    ]),
  );
}

async function runOnce(task: TableTask, table: Table): Promise<SplitResult> {
  const { step, fingerprint, external, readings, commits } = task;
  const { periods, column, declares, listedKeys } = schemeOfAsset(table);
  const path = join(step.cache.newDirectory(), 'result.parquet');
  const rows = scanTable(listColumns(table.columns), [{ path, pathValues: {} }]);
  const { warnings, totals } = await withInputRows(task, table, async (work) => {
    const { query, types, warnings } = await boundQuery(step, work);
    // Sorted, so that a partition reads only its own row groups.
    const lost = await writeQuery(step.db, { table, key: null }, { query, types, path, sortBy: [column ?? ''] });
    return { warnings: [...warnings, ...lost], totals: await totalsByPartition(step.db, table, rows) };
  });
  const versionOf = versioner(listColumns(table.columns));
  const versions = new Map(
    [...totals].flatMap(([key, { rows, sum }]) => (key === null ? [] : [[key, versionOf(rows, sum)]])),
  );

  const head = await step.lake.head(table.name);
  const rowsWithNoTime = periods ? (totals.get(null)?.rows ?? 0) : 0;
  const hasNew = [...versions.keys()].some((key) => declares(key) && !isPlanned(task, table, key));
  // The first partition answers for what no other has, so it stays stale until its own step has succeeded.
  const answers = hasNew || rowsWithNoTime > 0 || warnings.length > 0 || listedKeys.length > 0;
  const first = answers ? firstPartition(table, readings, head.entries) : undefined;
  const same = head.entries.filter(
    (one) =>
      one.partition !== first &&
      one.version === versions.get(one.partition ?? '') &&
      hasSameCode(one, fingerprint) &&
      !one.buildWarnings,
  );
  const kept = step.request.force
    ? []
    : same.map((one) => ({ ...one, ...external, inputs: fingerprint.inputs, inputCommits: commits }));
  const rowCount = [...totals.values()].reduce((sum, total) => sum + total.rows, 0);
  return { rows, versions, rowCount, rowsWithNoTime, warnings, unchanged: await keepRows(step, table, head, kept) };
}

export function splitResult(task: TableTask, table: Table): Promise<SplitResult> {
  return task.step.cache.getOrRun(`split ${table.name} ${digest([task.fingerprint, task.external])}`, () =>
    runOnce(task, table),
  );
}

export async function writeOwnPart(task: TableTask, table: Table): Promise<WrittenRows> {
  const { step, isFirst } = task;
  const key = step.request.partition;
  const { rows, warnings } = await splitResult(task, table);
  const { column, findsKeys, valueOfKey } = schemeOfAsset(table);
  const [value, span] = [sql.id(column ?? ''), valuesOfPeriod(table, key)];
  // A listed key is picked as the rows are written, once the keys that are not listed have been noted.
  const own = span
    ? within(value, span)
    : findsKeys
      ? sql`${value}::varchar is not distinct from ${valueOfKey(key ?? '')}`
      : sql`true`;
  const result = { query: sql`from (${rows}) where ${own}`, types: new Map(), warnings: isFirst ? warnings : [] };
  return step.inTurn({ kind: 'query', rowsRead: 0 }, () =>
    writeResult(step, { table, key, inputs: new Map() }, result),
  );
}
