// The columns of a Python table that declares none are those that its script returns.
import {
  type ColumnType,
  columnTypeOf,
  compareText,
  listColumns,
  plannedColumn,
  StarloomError,
  spellColumns,
  type Table,
  type TypedName,
  type TypeTree,
  validateAsset,
  withLearnedColumns,
} from '@starloom/core';
import type { PythonResult } from '@starloom/python/runtime';

/** DuckDB's types for a script's result, by column. */
export type Returned = ReadonlyMap<string, TypeTree>;

export interface KnownColumns {
  /** Those of the other partitions that the same code has built. The first to return sets them. */
  readonly agreed: { columns: readonly TypedName[] | null };
  /** Those of the table's last build. */
  readonly last: readonly TypedName[] | null;
}

const GIVE_SCHEMA = 'Give the result a schema';

const listed = (columns: readonly TypedName[]) =>
  spellColumns([...columns].sort((a, b) => compareText(a.name, b.name)));

export function withReturnedColumns(
  table: Table,
  result: PythonResult,
  returned: Returned,
  known?: KnownColumns,
): Table {
  const refuse = (fault: string, fix: string): never => {
    throw new StarloomError('data', `${table.script} returned ${fault}. ${fix}, or declare the table's \`columns\`.`);
  };
  const agreed = known?.agreed.columns;
  const earlier = agreed ?? known?.last;
  const typeOf = ({ name, kind }: PythonResult['columns'][number]): ColumnType => {
    const tree = returned.get(name);
    if (kind !== 'untyped' && tree)
      return columnTypeOf(tree) ?? refuse(`${name} in a type that a table cannot hold`, 'Cast it in the script');
    const type = earlier?.find((one) => one.name === name)?.type;
    return type ?? refuse(`no value for ${name}, whose type is therefore unknown`, GIVE_SCHEMA);
  };
  const found =
    result.columns.length > 0
      ? result.columns.map((column) => ({ name: column.name, type: typeOf(column) }))
      : (earlier ?? refuse('no rows and no columns', GIVE_SCHEMA));

  // Its folders were named for that type.
  const planned = listColumns(plannedColumn(table))[0];
  const isWhole = (type: ColumnType) => type === 'int' || type === 'bigint';
  const columns = found.map(({ name, type }) => {
    if (name !== planned?.name || type === planned.type) return { name, type };
    if (isWhole(type) && isWhole(planned.type)) return { name, type: planned.type };
    return refuse(`${name} as ${type}, where its partitions expect ${planned.type}`, 'Cast it in the script');
  });
  if (planned && !columns.some(({ name }) => name === planned.name))
    refuse(`no column ${planned.name}, by which it is partitioned`, 'Add it');
  const lacking = table.key?.find((key) => !columns.some(({ name }) => name === key));
  if (lacking !== undefined) refuse(`no column ${lacking}, which \`key\` names`, 'Add it');
  if (agreed && listed(agreed) !== listed(columns))
    refuse(`(${listed(columns)}) for this partition, and (${listed(agreed)}) for another`, GIVE_SCHEMA);
  const typed = withLearnedColumns(table, agreed ?? columns);
  validateAsset({ ...typed, learnsColumns: false });
  if (known) known.agreed.columns ??= columns;
  return typed;
}
