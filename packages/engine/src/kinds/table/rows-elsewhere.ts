// No row falls between partitions. Some of a query's rows have no time, or are of a partition that no plan can foresee.
import { analyzeQuery } from '@starloom/analysis';
import {
  findsOwnPartitions,
  isSplit,
  isWrittenForOnePartition,
  overlaps,
  plural,
  renderQuery,
  StarloomError,
  schemeOfAsset,
  slicedInputsOf,
  sql,
  type Table,
} from '@starloom/core';
import { type Reading, readingOf, UNTIMED, untimedReadings, windowOn } from '@starloom/planner';
import { typedRows } from '../../queries/table-query.ts';
import { boundQuery, type TableWork } from '../../queries/write-rows.ts';
import { withInputRows } from './inputs.ts';
import { splitResult, totalsByPartition } from './split-result.ts';
import { isPlanned, type TableTask } from './task.ts';

async function totalsOfQuery({ step }: TableTask, table: Table, work: TableWork) {
  const { query, types } = await boundQuery(step, work);
  return totalsByPartition(step.db, table, sql`from ${typedRows(table, null, query, types)}`);
}

/** The task with each input that is sliced by period read as `change` says. */
function withSlicedInputs(task: TableTask, table: Table, change: (reading: Reading) => Reading): TableTask {
  const sliced = slicedInputsOf(table).map(({ alias }) => alias);
  return {
    ...task,
    readings: task.readings.map((reading) => (sliced.includes(reading.name) ? change(reading) : reading)),
  };
}

async function countRowsFromUntimed(task: TableTask, table: Table): Promise<number> {
  const untimed = withSlicedInputs(task, table, (reading) => ({
    ...reading,
    window: { kind: 'all' },
    manifests: reading.all.filter((manifest) => manifest.untimed),
  }));
  const totals = await withInputRows(untimed, table, (work) => {
    const inputs = new Map(work.inputs);
    for (const { alias, asset } of slicedInputsOf(table))
      inputs.set(
        alias,
        sql`from (${inputs.get(alias) ?? null}) where ${sql.id(schemeOfAsset(asset).column ?? '')} is null`,
      );
    return totalsOfQuery(task, table, { ...work, inputs });
  });
  return [...totals.values()].reduce((sum, total) => sum + total.rows, 0);
}

/** No partition reads a source's records that have no time. A query is tried on them, which a function cannot be. */
async function refuseUntimedRows(task: TableTask, table: Table): Promise<void> {
  const [reading] = untimedReadings(table, task.readings);
  const rows = table.sql ? await countRowsFromUntimed(task, table) : null;
  if (!reading || rows === 0) return;
  const { name, asset, all } = reading;
  const [{ column, unit }, example] = [schemeOfAsset(asset), all.find((one) => one.untimed)?.untimed?.example];
  const fault = rows === null ? 'There are' : `Its query makes ${plural(rows, 'row')} from`;
  const fix = isWrittenForOnePartition(table)
    ? `input(${name}, { whole: false }) to leave them out`
    : `input(${name}, { whole: true }) and give the rows a time in the query, as with coalesce`;
  throw new StarloomError(
    'data',
    `${fault} records of ${asset.name} whose ${column} is null, such as ${example}, and no ${unit} reads those. Mend the records, or read ${fix}.`,
  );
}

/** The other partitions that have rows made from this one's period. It fails if one of them does not read that period. */
async function partitionsFedBy(task: TableTask, table: Table): Promise<string[]> {
  const { step } = task;
  const key = step.request.partition;
  const query = renderQuery(table, key, step.pipeline.options) ?? sql``;
  const sliced = slicedInputsOf(table);
  const { keepsPeriods, timeFrom } = await step.cache.getOrRun(`needs ${table.name} ${query.text}`, () =>
    step.inTurn({ kind: 'check' }, () => analyzeQuery(step.db, table, query)),
  );
  const timed = sliced.filter(({ alias }) => timeFrom.includes(alias));
  if (keepsPeriods || timed.length === 0) return [];

  const own = withSlicedInputs(task, table, (reading) =>
    timeFrom.includes(reading.name)
      ? readingOf({ ...reading, window: windowOn(table, key, reading.asset) }, reading.all)
      : reading,
  );
  const totals = await withInputRows(own, table, (work) => totalsOfQuery(task, table, work));
  const { periods, bounds, declares, unit } = schemeOfAsset(table);
  const period = bounds(key);
  const others = [...totals.keys()].filter((other): other is string => other !== key && declares(other)).sort();
  const isReadBy = (other: string) =>
    timed.some(({ lookBack, lookAhead }) => {
      const read = periods?.around(other, lookBack, lookAhead);
      return read && period && overlaps(read, period);
    });
  const lost = others.find((other) => !isReadBy(other));
  if (lost === undefined) return others;
  const [{ alias = '' } = {}, setting] = [timed[0], lost > (key ?? '') ? 'lookBack' : 'lookAhead'];
  throw new StarloomError(
    'data',
    `Its query makes ${plural(totals.get(lost)?.rows ?? 0, 'row')} of ${lost} from the rows of this ${unit}, which the partition ${lost} does not read. Give ${alias} a ${setting} that reaches so far, or read input(${alias}, { whole: true }).`,
  );
}

async function partitionsOfResult(task: TableTask, table: Table): Promise<string[]> {
  const { versions, rowsWithNoTime } = await splitResult(task, table);
  const { column, unit, declares } = schemeOfAsset(table);
  if (rowsWithNoTime === 0) return [...versions.keys()].filter(declares);
  throw new StarloomError(
    'data',
    `${column} is null in ${plural(rowsWithNoTime, 'row')} of its query, which no ${unit} can hold. Give those a time in the query, as with coalesce.`,
  );
}

/** The partitions that have to be published with this one, since they have rows and no step of their own. */
export async function unplannedPartitions(task: TableTask, table: Table): Promise<string[]> {
  const { step, fingerprint } = task;
  if (UNTIMED in fingerprint.inputs) await refuseUntimedRows(task, table);
  if (!findsOwnPartitions(table) || (isSplit(table) && !task.isFirst)) return [];
  const keys = await (isSplit(table) ? partitionsOfResult : partitionsFedBy)(task, table);
  return keys.filter((key) => key !== step.request.partition && !isPlanned(task, table, key));
}
