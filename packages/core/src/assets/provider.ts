// An item of `assets` that stands for many, such as a folder of SQL files. They are read before the pipeline is loaded.
import type { Asset } from './asset.ts';
import type { Database } from './context.ts';
import type { Readable, Table, TableSettings } from './table.ts';

/** A query that names other assets plainly. Its inputs and columns are found from it. */
export interface Model extends TableSettings<string>, Pick<Table, 'accumulate'> {
  /** One SELECT. Partitioned or not, it means its answer over all the data. */
  readonly query: string;
  readonly isView?: boolean;
  /** Where it is written, relative to the config. */
  readonly file: string;
  /** The query's lines are not the file's, so a message gives no line. */
  readonly isGenerated?: boolean;
  /** The file's line of the `query`, of each setting by its name, and of each check as `check NAME`. */
  readonly lines?: Readonly<Record<string, number>>;
  readonly notNull?: readonly string[];
  /** By column, in any case. One for a column that the query lacks is left out. */
  readonly columnDescriptions?: Readonly<Record<string, string>>;
  /** Tables that it does not read, but whose failure holds it back. A view passes them on to what reads it. */
  readonly waitsFor?: readonly string[];
}

export interface Provided {
  readonly models: readonly Model[];
  /** Such as sources. Models can name them. */
  readonly assets?: readonly Asset[];
}

export interface ProjectFile {
  /** From the config's folder. */
  readonly path: string;
  /** From the folder that was asked for. Empty for a file directly in it. */
  readonly subfolder: string;
  readonly text: string;
}

export interface ProviderContext {
  /** The config's folder. */
  readonly root: string;
  /** A folder in the home, which may not exist yet. Null where there is no home, as in `testAsset`. */
  readonly cacheDirectory: string | null;
  /** `dev` loads the pipeline again when this file changes, or when this folder gains or loses an entry. */
  watch(path: string, hasChangedSinceRead?: boolean): void;
  /** The files with that ending under a folder. They and their folders are watched. */
  readFiles(folder: string, ending: string): ProjectFile[];
  /** What an asset, or the table of that name, has published. Null if nothing, or where there is no lake. */
  stored(
    asset: Readable | string,
  ): Promise<{ readonly version: string; copyTo(parquet: string): Promise<void> } | null>;
  /** Starts DuckDB, on the first call. */
  database(): Promise<Database>;
}

export interface ProviderDefinition<Data> {
  /** The same in every process, and for no other provider of the config. */
  readonly id: string;
  /** All the I/O. It gives JSON, which is handed to the processes of functions so that they need not read again. */
  read(context: ProviderContext): Promise<Data>;
  /** No I/O. */
  define(data: Data): Provided;
}

export interface Provider<Data = unknown> extends ProviderDefinition<Data> {
  readonly kind: 'provider';
  /** One of its assets, for the `from` of an asset in TypeScript. It is filled in when the pipeline is loaded. */
  asset(name: string): Table;
  /** Whether `asset` has been called with that name. */
  isNamed(name: string): boolean;
}

/** On what `Provider.asset` gives: the provider, which therefore need not be listed. */
export const PROVIDER: unique symbol = Symbol.for('starloom.provider');

export function provider<Data>(definition: ProviderDefinition<Data>): Provider<Data> {
  const named = new Map<string, Table>();
  const made: Provider<Data> = {
    ...definition,
    kind: 'provider',
    isNamed: (name) => named.has(name),
    asset(name) {
      const asset = named.get(name) ?? { kind: 'table', name, columns: {}, inputs: {}, [PROVIDER]: made };
      named.set(name, asset);
      return asset;
    },
  };
  return made;
}
