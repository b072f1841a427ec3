// Filters, joins and set operations: where equal values tie two inputs to one period, or look rows up by a key.
import { type Expression, expressionsIn, type Operator } from './plan-tree.ts';
import { combineBy, type Findings, namesOf, type Relation, type TimeLimit, use } from './relation.ts';
import type { Scan, Slice } from './slices.ts';
import { evaluate, type JoinSide, periodOf, timeOf, UNKNOWN, type Value } from './values.ts';

const CROSS_JOIN = 'a join with no condition';

interface Comparison {
  readonly type: string;
  readonly left: Value;
  readonly right: Value;
}

/** The comparisons that all of a condition's rows meet. With `anywhere`, also those under an OR or in a CASE. */
function comparisonsIn(condition: Expression, value: (part: Expression) => Value, anywhere = false): Comparison[] {
  const parts = expressionsIn(condition);
  if (condition.expression_class === 'BOUND_COMPARISON' || condition.expression_class === 'BOUND_BETWEEN') {
    const [left = UNKNOWN, right = UNKNOWN, upper] = parts.map(value);
    if (upper === undefined) return [{ type: condition.type, left, right }];
    return [
      { type: 'COMPARE_GREATERTHAN', left, right },
      { type: 'COMPARE_LESSTHAN', left, right: upper },
    ];
  }
  return anywhere || condition.type === 'CONJUNCTION_AND'
    ? parts.flatMap((part) => comparisonsIn(part, value, anywhere))
    : [];
}

const bothWays = ({ left, right }: Comparison) => [[left, right] as const, [right, left] as const];

function noteLimits({ limits }: Findings, comparisons: readonly Comparison[]): void {
  for (const comparison of comparisons) {
    const { type, left } = comparison;
    for (const [value, { constant: limit }] of bothWays(comparison)) {
      const slice = value.time?.slice;
      if (!slice || !limit || !/EQUAL$|THAN/.test(type) || type === 'COMPARE_NOTEQUAL') continue;
      const side: TimeLimit['side'] = type.includes('GREATER') === (value === left) ? 'from' : 'until';
      for (const one of type === 'COMPARE_EQUAL' ? (['from', 'until'] as const) : [side])
        limits.push({ slice, side: one, limit });
    }
  }
}

/** `dropped` are the scans whose rows have no effect unless they match. Gives the slices that were tied together. */
function equate(comparisons: readonly Comparison[], dropped: readonly Scan[]): Slice[] {
  return comparisons.flatMap((comparison) => {
    const isEqual = comparison.type === 'COMPARE_EQUAL';
    for (const [{ origin: key }, { origin: via }] of isEqual ? bothWays(comparison) : []) {
      if (key && via?.scan.isSliced && dropped.includes(key.scan) && key.scan.apartBy.includes(key.column))
        key.scan.lookup ??= { column: key.column, via: via.scan.alias, viaColumn: via.column };
    }
    const [left, right] = [periodOf(comparison.left), periodOf(comparison.right)];
    if (!left || left.form !== right?.form) return [];
    const matchesNoNull = isEqual || left.nullIn.length + right.nullIn.length === 0;
    if (!matchesNoNull || !/_EQUAL$|NOT_DISTINCT/.test(comparison.type)) return [];
    left.slice.join(right.slice);
    return [left.slice];
  });
}

function meet(findings: Findings, conditions: readonly Expression[], columns: readonly Value[]): Comparison[] {
  const value = (part: Expression) => evaluate(part, columns, findings.calendar);
  use(findings, conditions.map(value));
  noteLimits(
    findings,
    conditions.flatMap((condition) => comparisonsIn(condition, value, true)),
  );
  return conditions.flatMap((condition) => comparisonsIn(condition, value));
}

export function filter(findings: Findings, { expressions }: Operator, rows: Relation): Relation {
  const comparisons = meet(findings, expressions, rows.columns);
  equate(comparisons, rows.scans);
  // A join may be written as a filter on two tables.
  const names = namesOf(comparisons.flatMap(({ left, right }) => (right.constant ? [] : [left])));
  for (const slice of rows.slices) if (names && slice.cause === CROSS_JOIN) slice.note(`the join on ${names}`);
  return rows;
}

function mayBeAbsent({ columns, scans }: Relation, side: JoinSide): Value[] {
  for (const scan of scans) scan.apartBy = [];
  return columns.map((column) => ({
    ...column,
    constant: undefined,
    time: column.time && { ...column.time, nullIn: [...column.time.nullIn, side] },
  }));
}

export function join(findings: Findings, operator: Operator, left: Relation, right: Relation): Relation {
  const { join_type: type, conditions, condition, predicate } = operator;
  const value = (part: Expression, { columns }: Relation) => evaluate(part, columns, findings.calendar);
  const paired = conditions.map((one) => ({
    type: one.comparison,
    left: value(one.left, left),
    right: value(one.right, right),
  }));
  use(
    findings,
    paired.flatMap((one) => [one.left, one.right]),
  );
  noteLimits(findings, paired);
  const others = [condition, predicate].filter((one) => one !== undefined);
  const all = [...paired, ...meet(findings, others, [...left.columns, ...right.columns])];

  // Whether IN gives null or false depends on every row of its subquery.
  const usable = type === 'MARK' && all.some((one) => one.type !== 'COMPARE_NOT_DISTINCT_FROM') ? [] : all;
  const isFromSide = (column: Value, { slices }: Relation) =>
    slices.some(({ root }) => root === column.time?.slice.root);
  // An outer join keeps the rows that fail a comparison within one of its sides.
  const isWithinSide = (one: Comparison) =>
    [left, right].some((side) => isFromSide(one.left, side) && isFromSide(one.right, side));
  const keepsLeft = !/^(INNER|RIGHT|SEMI)$/.test(type);
  const keepsRight = type === 'RIGHT' || type === 'FULL';
  const dropped = [...(keepsLeft ? [] : left.scans), ...(keepsRight ? [] : right.scans)];
  equate(type === 'INNER' ? usable : usable.filter((one) => !isWithinSide(one)), dropped);

  const names = namesOf(all.map((one) => one.left));
  const cause =
    operator.type === 'DELIM_JOIN' || /MARK|SINGLE/.test(type)
      ? 'a subquery'
      : names
        ? `the join on ${names}`
        : CROSS_JOIN;
  for (const [own, other, decides] of [
    [left, right, keepsRight],
    [right, left, type !== 'INNER' && type !== 'RIGHT'],
  ] as const) {
    for (const slice of own.slices.filter(({ root }) => !other.slices.some((its) => its.root === root))) {
      // Which of the other side's rows have a match depends on all periods of this one.
      if (decides || (operator.type === 'ASOF_JOIN' && own === right)) slice.mix(cause);
      else if (other.slices.length > 0) slice.note(cause);
    }
  }

  const whole = { slices: [...left.slices, ...right.slices], scans: [...left.scans, ...right.scans] };
  const leftColumns = keepsRight ? mayBeAbsent(left, { join: operator, side: 'left' }) : left.columns;
  const isPlain = (type === 'INNER' || type === 'RIGHT') && operator.type !== 'ASOF_JOIN';
  const rightColumns = isPlain ? right.columns : mayBeAbsent(right, { join: operator, side: 'right' });
  const added = type === 'MARK' ? [UNKNOWN] : type === 'SEMI' || type === 'ANTI' ? [] : rightColumns;
  return { ...whole, columns: [...leftColumns, ...added] };
}

let unions = 0;

/** A union, or with `compares` an EXCEPT or INTERSECT. */
export function setOperation(findings: Findings, branches: readonly Relation[], compares: boolean): Relation {
  const scans = branches.flatMap((branch) => branch.scans);
  const stacked = (branches[0]?.columns ?? []).map((_, at) => branches.map(({ columns }) => columns[at] ?? UNKNOWN));
  const timesOf = (values: readonly Value[]) => values.flatMap((value) => (compares ? periodOf : timeOf)(value) ?? []);
  const isTimed = (values: readonly Value[], times = timesOf(values)) =>
    times.length === branches.length &&
    (!compares || times.every(({ form, nullIn }) => form === times[0]?.form && nullIn.length === 0));
  const [tied, ...others] = timesOf(stacked.find((values) => isTimed(values)) ?? []).map(({ slice }) => slice);
  for (const slice of others) tied?.join(slice);

  const slices = branches.flatMap((branch) => branch.slices);
  for (const slice of slices)
    if (slice.root !== tied?.root) slice.mix(compares ? 'an EXCEPT or INTERSECT' : 'a union with rows of no period');
  if (compares) use(findings, stacked.flat());
  const columns = stacked.map((values): Value => {
    const times = timesOf(values).filter(({ slice }) => slice.root === tied?.root);
    const [first] = times;
    const form = first && times.every((time) => time.form === first.form) ? first.form : 'other';
    const nullIn = times.some((time) => time.nullIn.length > 0) ? [{ join: values, side: 'left' } as const] : [];
    return {
      name: values[0]?.name ?? '',
      reads: values.flatMap(({ reads }) => reads),
      time:
        first && times.length === branches.length
          ? { slice: first.slice, form, nullIn, text: `union ${++unions}` }
          : undefined,
    };
  });
  return { ...combineBy({ columns, slices: [], scans }, [], ''), slices };
}
