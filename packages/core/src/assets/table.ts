import type { ColumnType } from '../column-types/registry.ts';
import type { Sql } from '../common/sql.ts';
import type { Partitions } from '../partitions/partitions.ts';
import type { Check } from './checks.ts';
import type { Columns, RowOf } from './columns.ts';
import type {
  ArtifactContext,
  ArtifactFiles,
  BuildContext,
  FileColumns,
  InputFile,
  QueryContext,
  Relation,
} from './context.ts';
import type { Options } from './options.ts';
import type { AssetSettings } from './settings.ts';
import type { Source } from './source.ts';

export type Readable<C extends Columns = Columns> = (Source | Table) & { readonly columns: C };

export interface InputSettings {
  /** Build from the input's last good version when some of it fails, rather than be blocked. */
  readonly lastGood?: boolean;
  /** Also read this many periods before the partition, counted in the reading table's own periods. */
  readonly lookBack?: number;
  /** The same for the periods after it. */
  readonly lookAhead?: number;
  /** Every partition reads all of it. `false` confirms that each reads only its own period or key. */
  readonly whole?: boolean;
  /** Sources only: keep the records that a later one with the same key replaced. */
  readonly duplicates?: boolean;
}

export interface Input<C extends Columns = Columns> extends Required<Omit<InputSettings, 'whole'>> {
  readonly kind: 'input';
  readonly asset: Readable<C>;
  readonly whole?: boolean;
}

/** Changes how a table reads one of its inputs. */
export function input<C extends Columns>(read: Readable<C> | View, settings: InputSettings = {}): Input<C> {
  // No view is left among the inputs by the time that a pipeline is loaded.
  const asset = read as Readable<C>;
  return { kind: 'input', asset, lastGood: false, lookBack: 0, lookAhead: 0, duplicates: false, ...settings };
}

export interface Previous {
  readonly kind: 'previous';
}

/** The table's own rows of the period before, and none for the first. The table then has every period, as with `fill`. */
export function previous(): Previous {
  return { kind: 'previous' };
}

export type Inputs = Readonly<Record<string, Readable | View | Input | Previous>>;

/** The columns of one of a table's inputs. `Own` are the table's. */
export type ColumnsOf<Given, Own extends Columns> = Given extends Previous
  ? Own
  : Given extends Input<infer C>
    ? C
    : Given extends { readonly columns: infer C extends Columns }
      ? C
      : never;

type RelationOf<C extends Columns> = keyof FileColumns extends keyof C ? Relation<C> & ArtifactFiles : Relation<C>;

export type Relations<I extends Inputs, Own extends Columns, More = unknown> = {
  readonly [Alias in keyof I]: RelationOf<ColumnsOf<I[Alias], Own>> & More;
};

/** A query to run, or the rows themselves. */
export type BuildResult<C extends Columns = Columns> = Sql | Iterable<RowOf<C>> | AsyncIterable<RowOf<C>>;

export interface TableSettings<ColumnName extends string> extends AssetSettings {
  /** The unit of work, of retry and of row counts. */
  readonly partitions?: Partitions<ColumnName>;
  /** The key, for a table whose columns are not declared. */
  readonly key?: readonly ColumnName[];
  /** Columns that split each partition into Hive folders. */
  readonly folders?: readonly ColumnName[];
  /** A partition is stale once it is this old. It replaces the rule for a query that reads the clock. */
  readonly staleAfterHours?: number;
  readonly checks?: readonly Check<ColumnName>[];
  /** Aggregates over the new rows, recorded for each partition. A name ending in `_rate` shows as a percentage. */
  readonly metrics?: Readonly<Record<string, Sql>>;
}

export type TableDefinition<C extends Columns, I extends Inputs, O extends Options> = TableSettings<
  NoInfer<keyof C> & string
> & {
  readonly from?: I;
  readonly options?: O;
} & (
    | {
        /** Without them, they are the query's own. */
        readonly columns?: C;
        readonly sql: (inputs: Relations<I, NoInfer<C>>, context: QueryContext<O>) => Sql;
        readonly build?: never;
      }
    | {
        readonly columns: C;
        readonly build: (
          inputs: Relations<I, NoInfer<C>, InputFile>,
          context: BuildContext<O>,
        ) => Promise<BuildResult<NoInfer<C>>> | BuildResult<NoInfer<C>>;
        readonly sql?: never;
      }
  );

export type InputRelations = Readonly<Record<string, Relation>>;
export type BuildRelations = Readonly<Record<string, Relation & InputFile>>;

/** A query as its author wrote it, before the views that it reads became part of it. */
export interface WrittenQuery {
  /** Its columns are those that it had when the pipeline was loaded. */
  readonly givesColumns?: boolean;
  readonly text: string;
  /** The asset or view behind each name in it. */
  readonly inputs: Readonly<Record<string, string>>;
  /** Of a model. */
  readonly file?: string;
  /** Those of `inputs` that it does not read. */
  readonly waitsFor?: readonly string[];
}

export interface Table<C extends Columns = Columns, I extends Inputs = Inputs> extends TableSettings<string> {
  readonly kind: 'table';
  readonly columns: C;
  readonly inputs: Readonly<Record<string, Input>>;
  /** The names by which it reads its own previous period. */
  readonly previousAs?: readonly string[];
  /** For the compiler alone. */
  readonly declaredInputs?: I;
  readonly options?: Options;
  readonly sql?: (inputs: InputRelations, context: QueryContext) => Sql;
  readonly build?: (inputs: BuildRelations, context: BuildContext) => Promise<BuildResult> | BuildResult;
  /** An artifact's own `build`. Its rows list the files that this writes. */
  readonly writeFiles?: (inputs: BuildRelations, context: ArtifactContext) => Promise<void> | void;
  /** A Python table's file, in place of `build`. */
  readonly script?: string;
  /** Its columns are whatever its script returns, so `columns` has only what is known of them beforehand. */
  readonly learnsColumns?: boolean;
  /** Those of its last build when the pipeline was loaded, or null if it had none. */
  readonly learned?: readonly { readonly name: string; readonly type: ColumnType }[] | null;
  /** Why its definition does not fit the columns that are known of a Python table upstream. Its steps fail with this. */
  readonly unresolved?: string;
  /** The columns of an `scd2` that make a version. No version that it has published should ever vanish. */
  readonly versionColumns?: readonly string[];
  /** For a history without partitions: the query for what it publishes, from its published rows and those of its `sql`. */
  readonly accumulate?: (kept: Sql, built: Sql) => Sql;
  readonly written?: WrittenQuery;
}

export type ViewSettings = Pick<
  TableSettings<string>,
  'name' | 'description' | 'group' | 'tags' | 'owner' | 'key' | 'checks'
>;

/** Once the pipeline is loaded, its `inputs` are all stored, and its `sql` has the views that it reads written out. */
export interface View extends ViewSettings {
  readonly kind: 'view';
  readonly columns: Columns;
  readonly inputs: Table['inputs'];
  readonly sql: (inputs: InputRelations) => Sql;
  readonly written?: WrittenQuery;
}

/** A table made by a query or by a TypeScript function, checked, then published as Parquet. */
export function table<
  C extends Columns,
  I extends Inputs = Record<never, never>,
  O extends Options = Record<never, never>,
>(definition: TableDefinition<C, I, O>): Table<C, I> {
  const { from = {}, ...settings } = definition;
  const given = Object.entries<Inputs[string]>(from);
  const inputs = given.flatMap(([alias, one]) =>
    one?.kind === 'previous' ? [] : [[alias, one?.kind === 'input' ? one : input(one)]],
  );
  const previousAs = given.flatMap(([alias, one]) => (one?.kind === 'previous' ? [alias] : []));
  const { partitions } = settings;
  const chained = previousAs.length > 0 && {
    previousAs,
    ...(partitions?.kind === 'time' && { partitions: { ...partitions, fill: true } }),
  };
  // The engine calls `sql` and `build` with exactly the inputs and options declared here, which the types cannot follow.
  const made = { ...settings, kind: 'table', columns: settings.columns ?? {}, inputs: Object.fromEntries(inputs) };
  return { ...made, ...chained } as unknown as Table<C, I>;
}

/** Undefined for a table that is made by a query. */
export function functionOf(table: Table): Table['build'] | Table['writeFiles'] {
  return table.build ?? table.writeFiles;
}
