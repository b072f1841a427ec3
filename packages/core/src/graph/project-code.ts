import type { Asset } from '../assets/asset.ts';
import type { TypedName } from '../assets/learned-columns.ts';

/** The files that a pipeline was loaded from. It is plain data, from which another process can load the same code. */
export interface ProjectCode {
  readonly configFile: string;
  /** The text of each of the project's modules, by its path. */
  readonly files: Readonly<Record<string, string>>;
  /** What resolving the config found out, such as the text of its models and their columns. */
  readonly answers?: Readonly<Record<string, unknown>> | undefined;
  /** By asset, for those that have a function: a digest of the project's code that the function uses. */
  readonly codes: Readonly<Record<string, string>>;
}

/** Starts each of those digests. */
export const CODE_DIGEST_PREFIX = 'uses-2:';

/** The columns of a table's last build, by its name. */
export type LearnedColumns = (table: string) => Promise<readonly TypedName[] | null>;

/** How a worker runs a project's functions in processes of their own. */
export interface FunctionHost<Reloaded = unknown> {
  readonly project: ProjectCode;
  /** For `upgrade`: the digest that the last release would make of an asset's code. */
  releasedCodeOf(asset: Asset): string;
  /** The same code, with other columns for the tables that learn them. */
  reload(learned: LearnedColumns): Promise<Reloaded>;
  /** The paths of that process's program, and of a module whose `loadProject` gives it the pipeline. */
  readonly program: string;
  readonly loader: string;
  /** The most that one such process may hold. */
  readonly memoryBytes: number;
}
