// The public API of `starloom/python`.
import {
  type Column,
  type Inputs,
  type Option,
  type Table,
  type TableSettings,
  table,
  withLearnedColumns,
} from '@starloom/core';

type Columns = Readonly<Record<string, Column>>;

export interface PythonDefinition<C extends Columns, I extends Inputs>
  extends TableSettings<NoInfer<keyof C> & string> {
  /** A file that defines `build(inputs, context)`, relative to the config. */
  readonly script: string;
  readonly from?: I;
  /** Without them, they are those that the script returns. */
  readonly columns?: C;
  readonly options?: Readonly<Record<string, Option>>;
}

/** A table made by a Python script. */
export function python<C extends Columns = Columns, I extends Inputs = Record<never, never>>(
  definition: PythonDefinition<C, I>,
): Table<C, I> {
  const learns = definition.columns === undefined && { learnsColumns: true };
  // `table` wants `sql` or `build`, in whose place this has `script`.
  const made = table({ ...definition, script: definition.script ?? '', ...learns } as never);
  return withLearnedColumns(made, null) as Table<C, I>;
}
