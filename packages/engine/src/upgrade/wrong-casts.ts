// 0.1.0 dropped the offset when it cast a query's text to a timestamp column, and did not write nested values as JSON in
// a text column. The partitions that it may have got wrong are made stale.

import {
  assetsByAlias,
  dataType,
  listColumns,
  type Manifest,
  type Pipeline,
  remembered,
  renderQuery,
  schemeOfAsset,
  sql,
  type Table,
} from '@starloom/core';
import { withEngine } from '@starloom/duck';
import { noRows } from '@starloom/rows';
import { withInputs } from '../queries/table-query.ts';
import { shapeOfQuery } from '../queries/write-query.ts';

const REASON = 'Starloom 0.1.0 built it, and may have cast its times or nested values wrongly';
/** Only calling a function would tell what it returns. Its rows were cast rightly, and its queries were not. */
const RETURNS_QUERY = /(=>|return)\s*(\(0,\s*)?[\w$.]*\bsql\b/;

async function castsWrongly(pipeline: Pipeline, table: Table): Promise<boolean> {
  const columns = listColumns(table.columns).filter(({ type }) => type === 'timestamp' || type === 'text');
  if (columns.length === 0) return false;
  const query = renderQuery(table, schemeOfAsset(table).exampleKey, pipeline.options);
  if (query === null) return RETURNS_QUERY.test(String(table.build));
  return withEngine({ threads: 1 }, async (db) => {
    try {
      const empty = new Map(assetsByAlias(table).map(([alias, asset]) => [alias, noRows(asset)]));
      const { types } = await shapeOfQuery(db, table, query, withInputs(empty, query));
      return columns.some(({ name, type }) => {
        const given = types.get(name.toLowerCase());
        // Its own cast is one that 0.1.0 left to DuckDB.
        return given === undefined || dataType(type).castFrom(sql.id(name), given) !== null;
      });
    } catch {
      return true;
    }
  });
}

const verdictsOf = remembered((pipeline: Pipeline) => remembered((table: Table) => castsWrongly(pipeline, table)));

/** Only a table of 0.1.0 has no `asOf`. It gets one, so that it is looked at only once. */
export async function markWrongCasts(
  pipeline: Pipeline,
  table: Table,
  manifests: readonly Manifest[],
): Promise<readonly Manifest[]> {
  if (manifests.every(({ asOf }) => asOf !== undefined)) return manifests;
  const reason = (await verdictsOf(pipeline)(table)) ? REASON : null;
  return manifests.map((one) =>
    one.asOf === undefined ? { ...one, asOf: one.builtAt, unfinished: one.unfinished ?? reason } : one,
  );
}
