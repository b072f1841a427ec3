// Works out, from the scans up, what each operator of a plan does to the periods of its rows.
import { filter, join, setOperation } from './joins.ts';
import { type Expression, expressionsIn, Opaque, type Operator } from './plan-tree.ts';
import { combineBy, type Findings, namesOf, type Relation, use } from './relation.ts';
import { evaluate, periodOf, UNKNOWN, type Value } from './values.ts';

/** A CTE is walked again at each use, so a chain of them could take very long. */
const MOST_OPERATORS = 20_000;
/** These give one of the values that they are given. */
const PICKS_ONE = /^(min|max|first|last|any_value|arbitrary)$/;
const NO_ROWS: Relation = { columns: [], slices: [], scans: [] };

interface Surroundings {
  readonly ctes: ReadonlyMap<number | undefined, () => Relation>;
  /** The columns of the outer query that a correlated subquery is given. */
  readonly outer: readonly Value[];
}

/** Null for a table that is no input. */
export type ScanInput = (table: string, columns: readonly (string | undefined)[]) => Relation | null;

const unknowns = (count: number) => Array.from({ length: count }, () => UNKNOWN);

export function walkPlan(root: Operator, findings: Findings, scanInput: ScanInput): Relation {
  let visited = 0;
  const valuesIn = (expressions: readonly Expression[], { columns }: Relation) =>
    expressions.map((expression) => evaluate(expression, columns, findings.calendar));

  function decideBy(expressions: readonly Expression[], rows: Relation): Value[] {
    const values = valuesIn(expressions, rows);
    use(findings, values);
    return values;
  }

  function aggregate(
    { groups, grouping_sets: sets, grouping_functions: flags, expressions }: Operator,
    rows: Relation,
  ) {
    const keys = decideBy(groups, rows);
    const isInEverySet = (_: Value, at: number) => sets.every((set) => set.includes(at));
    const cause = keys.length > 0 ? `the grouping by ${namesOf(keys)}` : 'an aggregate over all rows';
    const grouped = combineBy({ ...rows, columns: [...keys, ...rows.columns] }, keys.filter(isInEverySet), cause);
    const inner = { ...rows, columns: grouped.columns.slice(keys.length) };
    const results = expressions.map((expression): Value => {
      const [first] = valuesIn(expressionsIn(expression.children), inner);
      const picks = PICKS_ONE.test(expression.name ?? '') && !expression.filter;
      return { ...(valuesIn([expression], inner)[0] ?? UNKNOWN), time: picks ? periodOf(first) : undefined };
    });
    const outputs = keys.map((key, at) => (isInEverySet(key, at) ? key : { name: key.name, reads: key.reads }));
    return { ...rows, columns: [...outputs, ...results, ...unknowns(flags.length)] };
  }

  function window({ expressions }: Operator, rows: Relation): Relation {
    let windowed = rows;
    // DuckDB numbers the rows so for a lateral join, and the numbers reach no result.
    for (const expression of expressions.filter(({ alias }) => alias !== 'delim_index')) {
      const keys = valuesIn(expressionsIn(expression.partitions), rows);
      windowed = combineBy(windowed, keys, `the window over ${namesOf(keys) || 'all rows'}`);
    }
    return { ...rows, columns: [...windowed.columns, ...valuesIn(expressions, rows)] };
  }

  function opaque(children: readonly Relation[], width: number, cause: string): Relation {
    const [slices, scans] = [children.flatMap((one) => one.slices), children.flatMap((one) => one.scans)];
    use(
      findings,
      children.flatMap(({ columns }) => columns),
    );
    return combineBy({ columns: unknowns(width), slices, scans }, [], cause);
  }

  function get(operator: Operator, given: Relation): Relation {
    const { function_data: data, names, column_indexes: indexes, projected_input: passed } = operator;
    const scanned =
      data?.table === undefined
        ? null
        : scanInput(
            data.table,
            indexes.map(({ index }) => names[index]),
          );
    use(findings, given.columns);
    // A table function works on one row at a time.
    return scanned ?? { ...given, columns: unknowns(indexes.length + passed.length) };
  }

  function walk(operator: Operator, around: Surroundings): Relation {
    if (++visited > MOST_OPERATORS) throw new Opaque('a plan that is too large to follow');
    const { type, children, expressions } = operator;
    const child = (at: number, inner = around) => (children[at] ? walk(children[at], inner) : NO_ROWS);
    const all = (inner = around) => children.map((_, at) => child(at, inner));
    const withCte = (rows: () => Relation) => ({
      ...around,
      ctes: new Map(around.ctes).set(operator.table_index, rows),
    });
    if (type === 'MATERIALIZED_CTE')
      return child(
        1,
        withCte(() => child(0)),
      );
    if (type === 'RECURSIVE_CTE') {
      const itself = { ...NO_ROWS, columns: unknowns(operator.column_count) };
      return opaque(all(withCte(() => itself)), operator.column_count, 'a recursive query');
    }
    if (/^(UNION|EXCEPT|INTERSECT)$/.test(type)) return setOperation(findings, all(), type !== 'UNION');

    const rows = child(0);
    const append = (values: readonly Value[]) => ({ ...rows, columns: [...rows.columns, ...values] });
    switch (type) {
      case 'GET':
        return get(operator, rows);
      case 'DUMMY_SCAN':
        return { ...NO_ROWS, columns: [UNKNOWN] };
      case 'EXPRESSION_GET':
        decideBy(expressions, rows);
        return { ...rows, columns: unknowns(operator.expr_types.length) };
      case 'CTE_REF': {
        const cte = around.ctes.get(operator.cte_index)?.();
        if (cte?.columns.length === operator.chunk_types.length) return cte;
        throw new Opaque('a CTE that depends on an outer query');
      }
      case 'DELIM_GET': {
        if (around.outer.length !== operator.chunk_types.length) throw new Opaque('a subquery');
        const columns = around.outer.map((column) => ({ ...column, time: periodOf(column) }));
        return { columns, slices: columns.flatMap(({ time }) => time?.slice ?? []), scans: [] };
      }
      case 'PROJECTION':
        return { ...rows, columns: valuesIn(expressions, rows) };
      case 'FILTER':
        return filter(findings, operator, rows);
      case 'UNNEST':
        return append(decideBy(expressions, rows));
      case 'ORDER_BY':
        decideBy(expressionsIn(operator.orders), rows);
        return rows;
      case 'AGGREGATE_AND_GROUP_BY':
        return aggregate(operator, rows);
      case 'WINDOW':
        return window(operator, rows);
      case 'DISTINCT': {
        decideBy(expressionsIn(operator.order_by), rows);
        const keys = decideBy(operator.distinct_targets, rows);
        return combineBy(rows, keys, `the DISTINCT over ${namesOf(keys)}`);
      }
      case 'LIMIT':
      case 'SAMPLE':
        decideBy(expressionsIn([operator.limit_val, operator.offset_val]), rows);
        return combineBy(rows, [], `the ${type}`);
      case 'DELIM_JOIN':
        return join(
          findings,
          operator,
          rows,
          child(1, { ...around, outer: decideBy(operator.duplicate_eliminated_columns, rows) }),
        );
      case 'CROSS_PRODUCT':
      case 'COMPARISON_JOIN':
      case 'ANY_JOIN':
      case 'ASOF_JOIN':
        if (/^RIGHT_/.test(operator.join_type)) throw new Opaque('a join');
        return join(findings, operator, rows, child(1));
      default:
        throw new Opaque(`its ${type.replaceAll('_', ' ')}`);
    }
  }

  return walk(root, { ctes: new Map(), outer: [] });
}
