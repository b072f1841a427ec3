import { unclearInputFault, wholeInputs } from '@starloom/analysis';
import {
  type Asset,
  assetsByAlias,
  type Database,
  definitionError,
  messageOf,
  type Pipeline,
  renderQuery,
  restsOnLearnedColumns,
  type Sql,
  schemeOf,
  sql,
} from '@starloom/core';
import { noRows } from '@starloom/rows';
import { probeOf } from './check-probes.ts';
import { storedRows, typedRows, withInputs } from './table-query.ts';

/** Each piece of SQL that an asset has, as a query over no rows, with words for where it stands. */
function queriesOf(pipeline: Pipeline, asset: Asset): [place: string, query: Sql][] {
  // A script's next build may have the columns that its last one lacked.
  if (asset.kind === 'sink' || restsOnLearnedColumns(asset)) return [];
  const rows = sql`(${noRows(asset)})`;
  if (asset.kind === 'source') {
    return (asset.reject ?? []).map(({ reason, when }) => [
      `the reject rule "${reason}"`,
      sql`from ${rows} where ${when}`,
    ]);
  }
  const key = schemeOf(asset.partitions).exampleKey;
  const query = renderQuery(asset, key, pipeline.options);
  const inputs = new Map(assetsByAlias(asset).map(([alias, input]) => [alias, noRows(input)]));
  const queries: [string, Sql][] = query
    ? [['its query', storedRows(asset, key, typedRows(asset, key, withInputs(inputs, query)))]]
    : [];
  for (const check of asset.checks ?? []) {
    const probe = probeOf(check, { table: asset, key, rows, references: new Map(), previousRows: null });
    if (probe.kind === 'count') continue;
    queries.push([`the check "${check.name}"`, probe.offenders]);
  }
  for (const [name, aggregate] of Object.entries(asset.metrics ?? {})) {
    queries.push([`the metric ${name}`, sql`select (${aggregate})::double from ${rows}`]);
  }
  return queries;
}

function explain(error: unknown): string {
  const message = messageOf(error)
    .replace(/^Failed to extract statements: /, '')
    .replace(/\s*LINE \d+:[\s\S]*$/, '');
  const missing = /Values list "result" does not have a column named "(.*)"/.exec(message);
  return missing
    ? `returns no column "${missing[1]}", which is declared. Select it, or take it out of \`columns\`.`
    : `is wrong. ${message}`;
}

/** Has DuckDB read all of a pipeline's SQL without running it, so that a wrong name or an unclear meaning fails on load. */
export async function bindPipeline(db: Database, pipeline: Pipeline): Promise<void> {
  for (const asset of pipeline.assets) {
    for (const [place, query] of queriesOf(pipeline, asset)) {
      await db.run(sql`describe ${query}`).catch((error) => {
        // A file or an extension that the query needs may be there by the time it runs.
        if (/^(IO|HTTP) Error/.test(messageOf(error))) return;
        throw definitionError(asset, `${place} ${explain(error)}`, error);
      });
    }
    if (asset.kind !== 'table') continue;
    const causes = await wholeInputs(db, asset, pipeline.options);
    const unclear = unclearInputFault(asset, causes);
    if (unclear) throw definitionError(asset, unclear);
    pipeline.wholeBecause.set(asset, causes);
  }
}
