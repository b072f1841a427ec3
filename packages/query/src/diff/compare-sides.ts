// Pairs the rows of two versions by key, and counts what differs, in one join.
import { type Database, duckdbType, type RowDifference, type Sql, sql } from '@starloom/core';
import * as z from 'zod';
import type { TableColumn } from '../tables/lake-table.ts';

const EXAMPLES = 3;

export const PARTITION_COLUMN: TableColumn = { name: '_partition', type: 'text' };

export interface Side {
  readonly columns: readonly TableColumn[];
  /** With those columns and `PARTITION_COLUMN`. */
  readonly rows: Sql;
  /** The rows among which a key must be unique, if those are more than `rows`. */
  readonly keys?: Sql;
}

/** Values as text, by column. */
type Values = Readonly<Record<string, string | null>>;

export interface ColumnChange {
  readonly column: string;
  readonly rows: number;
  readonly examples: readonly { readonly key: Values; readonly before: string | null; readonly after: string | null }[];
}

export interface RowChanges {
  /** What the rows were paired by. With no key, a changed row counts as one removed and one added. */
  readonly key: readonly string[];
  readonly added: { readonly rows: number; readonly examples: readonly Values[] };
  readonly removed: { readonly rows: number; readonly examples: readonly Values[] };
  readonly changed: number;
  readonly columns: readonly ColumnChange[];
  /** If asked for: the first whole rows that changed, then those added, then those removed. */
  readonly sample?: readonly RowDifference[];
}

/** A column that both sides have. */
interface Pair {
  readonly name: string;
  readonly before: TableColumn;
  readonly after: TableColumn;
}

const textsSchema = z.array(z.array(z.string().nullable())).nullable();
const of = (side: 'before' | 'after', name: string) => sql`${sql.id(side)}.${sql.id(name)}`;
const named = (names: readonly string[], values: readonly (string | null)[]): Values =>
  Object.fromEntries(names.map((name, index) => [name, values[index] ?? null]));

/** Under two types, a value is the same if each side converts to the other: 5 and 5.0, but not 7 and '007'. */
function isSame({ name, before, after }: Pair): Sql {
  const [old, current] = [of('before', name), of('after', name)];
  if (before.type === after.type) return sql`${old} is not distinct from ${current}`;
  return sql`(try_cast(${old} as ${duckdbType(after.type)}) is not distinct from ${current}
    and try_cast(${current} as ${duckdbType(before.type)}) is not distinct from ${old})`;
}

/** The values of the first few rows that meet a condition, each row as a list of text. */
function examples(values: readonly Sql[], order: Sql, condition: Sql, count: number): Sql {
  const fields = values.map((value, index) => sql`${sql.id(`v${index}`)} := ${value}`);
  const texts = values.map((_, index) => sql`example.${sql.id(`v${index}`)}::varchar`);
  const found = sql`min_by(struct_pack(${sql.join(fields)}), ${order}, ${count}) filter (${condition})`;
  return sql`list_transform(${found}, lambda example: [${sql.join(texts)}])`;
}

/** A key may be unique only within a partition, or may be newer than the rows. */
async function usableKey(db: Database, sides: readonly Side[], declared: readonly string[]): Promise<string[]> {
  const isStored = (name: string) => sides.every(({ columns }) => columns.some((column) => column.name === name));
  if (declared.length === 0 || !declared.every(isStored)) return [];
  for (const key of [[...declared], [PARTITION_COLUMN.name, ...declared]]) {
    const repeats = sides.map(
      ({ rows, keys = rows }) =>
        sql`(select 1 from (${keys}) group by ${sql.join(key.map(sql.id))} having count(*) > 1 limit 1)`,
    );
    if ((await db.all(sql.join(repeats, ' union all '))).length === 0) return key;
  }
  return [];
}

/** Rows that are alike in all the shared columns are paired one to one, by their number among those. */
function numbered({ rows }: Side, shared: readonly Pair[]): Sql {
  const alike = sql.join([sql`true`, ...shared.map(({ name }) => sql.id(name))]);
  return sql`select *, row_number() over (partition by ${alike}) as _copy from (${rows})`;
}

/** `sampleRows` is how many of each kind of difference go in the sample. */
export async function compareSides(
  db: Database,
  before: Side,
  after: Side,
  declaredKey: readonly string[],
  sampleRows = 0,
): Promise<RowChanges> {
  const shared = after.columns.flatMap((column) => {
    const old = before.columns.find(({ name }) => name === column.name);
    return old ? [{ name: column.name, before: old, after: column }] : [];
  });
  const key = await usableKey(db, [before, after], declaredKey);
  const rowsOf = (side: Side) => (key.length > 0 ? side.rows : numbered(side, shared));
  const pairOf = (name: string): Pair =>
    shared.find((pair) => pair.name === name) ?? { name, before: PARTITION_COLUMN, after: PARTITION_COLUMN };
  const joinedBy = key.length > 0 ? key : ['_copy', ...shared.map(({ name }) => name)];
  const compared = shared.filter(({ name }) => !joinedBy.includes(name));

  const isPaired = sql`before._present and after._present`;
  const differs = (pair: Pair) => sql`${isPaired} and not ${isSame(pair)}`;
  const tally = (label: string, side: 'before' | 'after', values: readonly Sql[], condition: Sql, count = EXAMPLES) => {
    const order = sql`row(${sql.join(joinedBy.map((name) => of(side, name)))})`;
    return sql`count(*) filter (${condition}) as ${sql.id(label)}, ${examples(values, order, condition, count)} as ${sql.id(`${label} examples`)}`;
  };
  const [oldNames, newNames] = [before.columns.map(({ name }) => name), after.columns.map(({ name }) => name)];
  const valuesOf = (side: 'before' | 'after', names: readonly string[]) => names.map((name) => of(side, name));
  const isChanged = sql.join([false, ...compared.map(differs)], ' or ');
  const wholeRows = Math.max(EXAMPLES, sampleRows);
  const bothRows = [...valuesOf('before', oldNames), ...valuesOf('after', newNames), ...compared.map(differs)];
  const [found = {}] = await db.all(sql`
    select ${sql.join([
      tally('added', 'after', valuesOf('after', newNames), sql`before._present is null`, wholeRows),
      tally('removed', 'before', valuesOf('before', oldNames), sql`after._present is null`, wholeRows),
      sampleRows > 0
        ? tally('changed', 'after', bothRows, isChanged, sampleRows)
        : sql`count(*) filter (${isChanged}) as changed`,
      ...compared.map((pair, index) => {
        const values = [of('before', pair.name), of('after', pair.name), ...valuesOf('after', key)];
        return tally(`column ${index}`, 'after', values, differs(pair));
      }),
    ])}
    from (select *, true as _present from (${rowsOf(before)})) as "before"
    full join (select *, true as _present from (${rowsOf(after)})) as "after"
      on ${sql.join(
        joinedBy.map((name) => isSame(pairOf(name))),
        ' and ',
      )}`);

  const textsOf = (label: string) => textsSchema.parse(found[`${label} examples`]) ?? [];
  const whole = (label: string, names: readonly string[]) => ({
    rows: Number(found[label]),
    examples: textsOf(label)
      .slice(0, EXAMPLES)
      .map((values) => named(names, values)),
  });
  const columns = compared.map(({ name: column }, index) => ({
    column,
    rows: Number(found[`column ${index}`]),
    examples: textsOf(`column ${index}`).map(([old = null, current = null, ...keyValues]) => ({
      key: named(key, keyValues),
      before: old,
      after: current,
    })),
  }));
  const sample = (): RowDifference[] => [
    ...textsOf('changed').map((values) => ({
      before: named(oldNames, values),
      after: named(newNames, values.slice(oldNames.length)),
      changed: compared
        .filter((_, index) => values[oldNames.length + newNames.length + index] === 'true')
        .map(({ name }) => name),
    })),
    ...textsOf('added').map((values) => ({ before: null, after: named(newNames, values), changed: [] })),
    ...textsOf('removed').map((values) => ({ before: named(oldNames, values), after: null, changed: [] })),
  ];
  return {
    key,
    added: whole('added', newNames),
    removed: whole('removed', oldNames),
    changed: Number(found.changed),
    columns: columns.filter(({ rows }) => rows > 0),
    ...(sampleRows > 0 && { sample: sample() }),
  };
}
