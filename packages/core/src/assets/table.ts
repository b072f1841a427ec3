import type { Partitions } from '../partitions/partitions.ts';
import type { Sql } from '../sql.ts';
import type { Check } from './checks.ts';
import type { Columns, RowOf } from './columns.ts';
import type { QueryContext, Relation, StepContext } from './context.ts';
import type { Options } from './options.ts';
import type { AssetSettings } from './settings.ts';
import type { Source } from './source.ts';

export type Readable<C extends Columns = Columns> = (Source | Table) & { readonly columns: C };

export interface InputSettings {
  /** Build from the input's last good version when some of it fails, rather than be blocked. */
  readonly lastGood?: boolean;
  /** Also read this many periods before the partition, counted in the reading table's own periods. */
  readonly lookBack?: number;
  /** Sources only: keep the records that a later one with the same key replaced. */
  readonly duplicates?: boolean;
}

export interface Input<C extends Columns = Columns> extends Required<InputSettings> {
  readonly kind: 'input';
  readonly asset: Readable<C>;
}

/** Changes how a table reads one of its inputs. */
export function input<C extends Columns>(asset: Readable<C>, settings: InputSettings = {}): Input<C> {
  return { kind: 'input', asset, lastGood: false, lookBack: 0, duplicates: false, ...settings };
}

type Inputs = Readonly<Record<string, Readable | Input>>;

type Relations<I extends Inputs> = {
  readonly [Alias in keyof I]: Relation<
    I[Alias] extends Input<infer C> ? C : I[Alias] extends { readonly columns: infer C extends Columns } ? C : never
  >;
};

/** A query to run, or the rows themselves. */
export type BuildResult<C extends Columns = Columns> = Sql | Iterable<RowOf<C>> | AsyncIterable<RowOf<C>>;

interface TableSettings<ColumnName extends string> extends AssetSettings {
  /** The unit of work, of retry and of row counts. */
  readonly partitions?: Partitions<ColumnName>;
  /** Columns that split each partition into Hive folders. */
  readonly folders?: readonly ColumnName[];
  readonly checks?: readonly Check<ColumnName>[];
  /** Aggregates over the new rows, recorded for each partition. A name ending in `_rate` shows as a percentage. */
  readonly metrics?: Readonly<Record<string, Sql>>;
}

export type TableDefinition<C extends Columns, I extends Inputs, O extends Options> = TableSettings<
  NoInfer<keyof C> & string
> & {
  readonly columns: C;
  readonly from?: I;
  readonly options?: O;
} & (
    | { readonly sql: (inputs: Relations<I>, context: QueryContext<O>) => Sql; readonly build?: never }
    | {
        readonly build: (
          inputs: Relations<I>,
          context: StepContext<O>,
        ) => Promise<BuildResult<NoInfer<C>>> | BuildResult<NoInfer<C>>;
        readonly sql?: never;
      }
  );

export type InputRelations = Readonly<Record<string, Relation>>;

export interface Table<C extends Columns = Columns> extends TableSettings<string> {
  readonly kind: 'table';
  readonly columns: C;
  readonly inputs: Readonly<Record<string, Input>>;
  readonly options?: Options;
  readonly sql?: (inputs: InputRelations, context: QueryContext) => Sql;
  readonly build?: (inputs: InputRelations, context: StepContext) => Promise<BuildResult> | BuildResult;
}

/** A table made by a query or by a TypeScript function, checked, then published as Parquet. */
export function table<
  C extends Columns,
  I extends Inputs = Record<never, never>,
  O extends Options = Record<never, never>,
>(definition: TableDefinition<C, I, O>): Table<C> {
  const { from = {}, ...settings } = definition;
  const inputs = Object.entries<Readable | Input>(from).map(([alias, given]) => [
    alias,
    given?.kind === 'input' ? given : input(given),
  ]);
  // The engine calls `sql` and `build` with exactly the inputs and options declared here, which the types cannot follow.
  return { ...settings, kind: 'table', inputs: Object.fromEntries(inputs) } as unknown as Table<C>;
}
