// What a table's query needs of each of its inputs, as far as its plan shows.

import {
  assetsByAlias,
  type Database,
  inputsOf,
  type NamedInput,
  type Readable,
  type Sql,
  schemeOfAsset,
  shapeOf,
  sql,
  type Table,
} from '@starloom/core';
import { noRows } from '@starloom/rows';
import { inlineDefinitions } from './inline-definitions.ts';
import { Opaque, type Operator, planOf } from './plan-tree.ts';
import { type Findings, type TimeLimit, use } from './relation.ts';
import { type Lookup, type Scan, Slice } from './slices.ts';
import { type InputColumn, timeOf, UNKNOWN, type Value } from './values.ts';
import { type ScanInput, walkPlan } from './walk-plan.ts';

export interface InputNeeds {
  /** The columns on which the result depends. */
  readonly columns: readonly string[];
  /** The part of the query for which one period or key of it is not enough. Null if it is, or if it cannot be sliced. */
  readonly wholeBecause: string | null;
  /** Set if each place that reads it only looks rows up by a key. */
  readonly lookups: readonly Lookup[] | null;
  /** The comparisons of its time with constants. */
  readonly limits: readonly Pick<TimeLimit, 'side' | 'limit'>[];
}

export interface QueryNeeds {
  /** By alias. */
  readonly inputs: ReadonlyMap<string, InputNeeds>;
  /**
   * True if each result row is known to lie in the period of the rows that it was made from. Where the query works its
   * time out in a way that is not understood, only a look at the result can tell.
   */
  readonly keepsPeriods: boolean;
  /** The aliases of the inputs from whose columns the result's time is made. */
  readonly timeFrom: readonly string[];
}

/** The column by which an input can be narrowed to one of the table's partitions, if it can. */
export function sliceColumnOf(table: Table, input: Readable): string | null {
  const { window, exampleKey, periods, column } = schemeOfAsset(table);
  if (window(exampleKey, shapeOf(input), { lookBack: 0, lookAhead: 0 }).kind === 'all') return null;
  return periods ? schemeOfAsset(input).column : column;
}

export const isStated = ({ whole, lookBack, lookAhead }: NamedInput) => whole !== undefined || lookBack + lookAhead > 0;

const columnsOf = (input: Readable) => [
  ...Object.keys(input.columns),
  ...(input.kind === 'source' ? ['_file', '_line'] : []),
];

/** The plan of the table's columns, in their order, over empty tables. Those are gone afterwards. */
async function planOver(db: Database, table: Table, query: Sql): Promise<Operator> {
  const inputs = assetsByAlias(table).map(
    ([alias, input]) => sql`create or replace temp table ${sql.id(alias)} as ${noRows(input)}`,
  );
  await db.run(sql.join([sql`begin`, ...inputs], '; '));
  const columns = sql.join(Object.keys(table.columns).map(sql.id));
  return planOf(
    db,
    sql`select ${columns} from (${query}
    )`,
  ).finally(() => db.run(sql`rollback`));
}

function needsOf(table: Table, plan: Operator): QueryNeeds {
  const { partitions } = table;
  const scheme = schemeOfAsset(table);
  const calendar =
    partitions?.kind === 'time' ? { grain: partitions.grain, timeZone: scheme.calendar?.timeZone ?? 'UTC' } : null;
  const formOf = (type: string | undefined) => (type === 'date' && calendar?.timeZone !== 'UTC' ? 'wall' : 'instant');
  const findings: Findings = { calendar, used: new Set(), limits: [] };
  const slices = new Map<Scan, Slice | null>();

  const scanInput: ScanInput = (name, names) => {
    const given = inputsOf(table).find(({ alias }) => alias.toLowerCase() === name.toLowerCase());
    if (given === undefined) return null;
    const slicedBy = sliceColumnOf(table, given.asset);
    const isSliced = slicedBy !== null && !given.whole;
    const scan: Scan = {
      alias: given.alias,
      isSliced,
      isStated: isSliced && isStated(given),
      apartBy: columnsOf(given.asset),
    };
    const slice = slicedBy === null ? null : new Slice(scan);
    slices.set(scan, slice);
    const columns = names.map((column): Value => {
      if (column === undefined) return UNKNOWN;
      const origin = { scan, column };
      const form = formOf(given.asset.columns[column]?.spec.type);
      const time =
        slice && column === slicedBy ? ({ slice, form, text: `scan ${slices.size}`, nullIn: [] } as const) : undefined;
      return { name: column, reads: [origin], origin, time };
    });
    return { columns, slices: slice ? [slice] : [], scans: [scan] };
  };

  const { columns } = walkPlan(plan, findings, scanInput);
  use(findings, columns);
  const placing = columns[Object.keys(table.columns).indexOf(scheme.column ?? '')];
  const [time, timeFrom] = [timeOf(placing), [...new Set(placing?.reads.map(({ scan }) => scan.alias))]];
  const used: InputColumn[] = [...findings.used];
  const scansOf = (alias: string) => [...slices.keys()].filter((scan) => scan.alias === alias);
  const apartOf = (alias: string) =>
    scansOf(alias)
      .map((scan) => slices.get(scan))
      .find((slice) => slice && slice.root !== time?.slice.root);
  // Such an input gives rows to every period, also to those for which the others have none.
  const wholeTime = inputsOf(table).find(({ alias, whole }) => whole && timeFrom.includes(alias));
  function wholeBecause({ alias, asset }: NamedInput): string | null {
    const [apart, slicedBy] = [apartOf(alias), sliceColumnOf(table, asset)];
    if (apart) return apart.cause ?? `a ${scheme.column} that is not made from its ${slicedBy}`;
    const isBeside =
      scansOf(alias).length > 0 && slicedBy !== null && wholeTime !== undefined && wholeTime.alias !== alias;
    return isBeside ? `a ${scheme.column} that is made from all of ${wholeTime.asset.name}` : null;
  }
  const inputs = inputsOf(table).map((given): [string, InputNeeds] => {
    const { alias, asset } = given;
    const scans = scansOf(alias);
    const lookups = scans.flatMap(({ lookup }) => lookup ?? []);
    const needs = {
      columns: columnsOf(asset).filter((name) =>
        used.some(({ scan, column }) => scan.alias === alias && column === name),
      ),
      wholeBecause: wholeBecause(given),
      lookups: scans.length > 0 && lookups.length === scans.length ? lookups : null,
      limits: findings.limits.filter(({ slice }) => slice.scans.some((scan) => scan.alias === alias)),
    };
    return [alias, needs];
  });
  const isSound = time?.form === formOf(table.columns[scheme.column ?? '']?.spec.type) && time.nullIn.length === 0;
  return { inputs: new Map(inputs), keepsPeriods: isSound, timeFrom };
}

/** `query` is the table's, as it is rendered for one partition. A plan that cannot be followed needs all of everything. */
export async function analyzeQuery(db: Database, table: Table, query: Sql): Promise<QueryNeeds> {
  try {
    return needsOf(table, await planOver(db, table, await inlineDefinitions(db, query)));
  } catch (error) {
    if (!(error instanceof Opaque)) throw error;
    const inputs = inputsOf(table).map(({ alias, asset }): [string, InputNeeds] => {
      const wholeBecause = sliceColumnOf(table, asset) === null ? null : error.message;
      return [alias, { columns: columnsOf(asset), wholeBecause, lookups: null, limits: [] }];
    });
    return { inputs: new Map(inputs), keepsPeriods: false, timeFrom: Object.keys(table.inputs) };
  }
}
