import type { Check, Model } from '@starloom/core';

/** A check on one model: a query for the failing rows, which names the model plainly, or what each row must meet. */
export type ModelTest = Pick<Check, 'name' | 'severity'> &
  ({ readonly query: string } | { readonly condition: string });

/** A `Model` as JSON. */
export interface DbtModel extends Omit<Model, 'checks' | 'partitions' | 'accumulate'> {
  readonly tests: readonly ModelTest[];
  readonly periods?: { readonly grain: 'hour' | 'day' | 'month'; readonly column: string };
  /** Of a snapshot: the query that adds `"dbt:built"` to `"dbt:kept"`. */
  readonly merge?: string;
}
