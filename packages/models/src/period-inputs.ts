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
  const { analyzeQuery, cutColumnOf } = await import('@starloom/analysis');
  let cut = inputsOf(table).flatMap(({ alias, asset }) => (cutColumnOf(table, asset) === null ? [] : [alias]));
  while (cut.length > 0) {
    const inputs = withWhole(table, (alias) => (cut.includes(alias) ? undefined : true));
    const needs = await analyzeQuery(db, { ...table, inputs }, query);
    if (!needs.keepsPeriods) return [];
    const enough = cut.filter((alias) => {
      const { wholeBecause, columns = [] } = needs.inputs.get(alias) ?? {};
      // One that it only waits for says nothing of which periods it has.
      return wholeBecause === null && columns.length > 0;
    });
    if (enough.length === cut.length) break;
    cut = enough;
  }
  return cut;
}

/** The table's inputs, each of which says whether it is read whole. */
export async function periodInputs(binder: Binder, table: Table, query: Sql): Promise<Table['inputs']> {
  const shapes = [table, ...inputsOf(table).map(({ asset }) => asset)].map(({ kind, partitions, columns }) => [
    kind,
    partitions,
    listColumns(columns).map(({ name, type }) => [name, type]),
  ]);
  const question = ['periods', query.text, Object.keys(table.inputs), shapes];
  const cut = await remember(binder, query, question, () => enoughByPeriod(binder.db, table, query));
  return withWhole(table, (alias) => !cut.includes(alias));
}
