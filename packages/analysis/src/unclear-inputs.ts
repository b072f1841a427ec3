// A table in TypeScript may mean its query for one period at a time, or over all the data. Where those differ, it has to say.
import {
  type Database,
  extentOf,
  inputsOf,
  isWrittenForOnePartition,
  type NamedInput,
  parsePeriod,
  type ResolvedOptions,
  renderQuery,
  type Span,
  type Sql,
  schemeOfAsset,
  sql,
  type Table,
} from '@starloom/core';
import { analyzeQuery, type InputNeeds, isStated, sliceColumnOf } from './analyze-query.ts';

/** So far off that a time near it in a query can only have come from `partition`. */
const SAMPLE_TIME_MS = Date.UTC(2222, 5, 15, 12);
const NEAR_MS = 100 * 365 * 86_400_000;

/** Whether the query's own filter on an input's time asks for rows outside the period. */
async function reachesBeyond(db: Database, { limits }: InputNeeds, period: Span): Promise<boolean> {
  const msOf = async (limit: Sql) =>
    Number((await db.all(sql`select epoch_ms((${limit})::timestamp) as ms`).catch(() => []))[0]?.ms ?? NaN);
  const own: { side: string; ms: number }[] = [];
  for (const { side, limit } of limits) own.push({ side, ms: await msOf(limit) });
  const near = own.filter(({ ms }) => Math.abs(ms - SAMPLE_TIME_MS) < NEAR_MS);
  return (
    new Set(near.map(({ side }) => side)).size === 1 || near.some(({ ms }) => ms < period.startMs || ms > period.endMs)
  );
}

/** A filter may be on the time in UTC, or on the wall clock. */
function spanOf(table: Table, key: string): Span | null {
  const { bounds, calendar } = schemeOfAsset(table);
  const instants = bounds(key);
  const wall = parsePeriod(key);
  return calendar && instants && wall && extentOf([instants, wall]);
}

function question(table: Table, { alias, asset }: NamedInput, cause: string): string {
  const { unit, periods } = schemeOfAsset(table);
  const nearby = periods ? `, or give lookBack or lookAhead if the ${unit}s nearby are enough` : '';
  return `each partition would read one ${unit} of ${asset.name}, which does not give the query's answer over all of it, because of ${cause}. Say in \`from\` which is meant${nearby}:
  ${alias}: input(${alias}, { whole: true })    the answer over all the data
  ${alias}: input(${alias}, { whole: false })   each ${unit} by itself`;
}

/** By alias: why one period or key of an input is not enough, for each input of which that is so. */
export async function wholeInputs(db: Database, table: Table, options: ResolvedOptions): Promise<Map<string, string>> {
  const { periods, exampleKey } = schemeOfAsset(table);
  const key = periods?.keyAt(SAMPLE_TIME_MS) ?? exampleKey;
  const query = key === null ? null : renderQuery(table, key, options);
  const causes = new Map<string, string>();
  if (!key || !query || inputsOf(table).every(({ asset }) => sliceColumnOf(table, asset) === null)) return causes;
  const period = spanOf(table, key);
  const isForOne = isWrittenForOnePartition(table);
  for (const [alias, needs] of (await analyzeQuery(db, table, query)).inputs) {
    if (!isForOne && needs.wholeBecause) causes.set(alias, needs.wholeBecause);
    if (isForOne && period && (await reachesBeyond(db, needs, period)))
      causes.set(alias, `a filter on its time that reaches beyond the ${schemeOfAsset(table).unit}`);
  }
  return causes;
}

/** What is wrong, if the table does not say how it reads one of those inputs. */
export function unclearInputFault(table: Table, causes: ReadonlyMap<string, string>): string | null {
  const unclear = inputsOf(table).find((given) => causes.has(given.alias) && !isStated(given));
  return unclear ? question(table, unclear, causes.get(unclear.alias) ?? '') : null;
}
