// A partitioned model means its query over all the data. An input is read by period only where that gives the same rows.
import { type Database, inputsOf, listColumns, type Sql, type Table } from '@starloom/core';
import { type Binder, remember } from './find-columns.ts';

function withWhole(table: Table, wholeOf: (alias: string) => boolean | undefined): Table['inputs'] {
  const inputs = Object.entries(table.inputs).map(([alias, { whole: _, ...given }]) => {
    const whole = wholeOf(alias);
    return [alias, whole === undefined ? given : { ...given, whole }];
  });
  return Object.fromEntries(inputs);
}

/** Each input that turns out to be needed whole may make another so. */
async function enoughByPeriod(db: Database, table: Table, query: Sql): Promise<string[]> {
  const { analyzeQuery, sliceColumnOf } = await import('@starloom/analysis');
  let sliced = inputsOf(table).flatMap(({ alias, asset }) => (sliceColumnOf(table, asset) === null ? [] : [alias]));
  while (sliced.length > 0) {
    const inputs = withWhole(table, (alias) => (sliced.includes(alias) ? undefined : true));
    const needs = await analyzeQuery(db, { ...table, inputs }, query);
    if (!needs.keepsPeriods) return [];
    const enough = sliced.filter((alias) => {
      const { wholeBecause, columns = [] } = needs.inputs.get(alias) ?? {};
      // One that it only waits for says nothing of which periods it has.
      return wholeBecause === null && columns.length > 0;
    });
    if (enough.length === sliced.length) break;
    sliced = enough;
  }
  return sliced;
}

/** The table's inputs, each of which says whether it is read whole. */
export async function periodInputs(binder: Binder, table: Table, query: Sql): Promise<Table['inputs']> {
  const shapes = [table, ...inputsOf(table).map(({ asset }) => asset)].map(({ kind, partitions, columns }) => [
    kind,
    partitions,
    listColumns(columns).map(({ name, type }) => [name, type]),
  ]);
  const question = ['periods', query.text, Object.keys(table.inputs), shapes];
  const sliced = await remember(binder, query, question, () => enoughByPeriod(binder.db, table, query));
  return withWhole(table, (alias) => !sliced.includes(alias));
}
