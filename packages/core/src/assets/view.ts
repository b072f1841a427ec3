import type { Sql } from '../common/sql.ts';
import type { Columns } from './columns.ts';
import { type Inputs, type Relations, table, type View, type ViewSettings } from './table.ts';

export interface ViewDefinition<I extends Inputs> extends ViewSettings {
  readonly from?: I;
  readonly sql: (inputs: Relations<I, Columns>) => Sql;
}

/** A query with a name. It is not stored: it becomes part of each query that reads it. */
export function view<I extends Inputs = Record<never, never>>(definition: ViewDefinition<I>): View {
  // Its `sql` is called with exactly the inputs declared here, which the types cannot follow.
  return { ...table(definition), kind: 'view' } as View;
}
