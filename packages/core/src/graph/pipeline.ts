import type { Asset } from '../assets/asset.ts';
import type { Config } from '../config/config.ts';
import type { EarlierForm } from './definition.ts';
import type { ResolvedOptions } from './options.ts';
import type { FunctionHost } from './project-code.ts';
import type { Slicing } from './slicing.ts';

/** A config whose assets have been checked and ordered, and whose options have their values. */
export interface Pipeline {
  readonly name: string;
  readonly config: Config;
  /** In dependency order. */
  readonly assets: readonly Asset[];
  readonly options: ResolvedOptions;
  /** Equal for two workers exactly when they would build the same rows. */
  readonly codeVersion: string;
  /** Null for a config that came from no file. Its functions run in the process that holds it. */
  readonly host: FunctionHost<Pipeline> | null;
  /** A digest of the code that an asset's function uses, where that is known. */
  codeOf(asset: Asset): string | null;
  /** Throws a usage error for an unknown name. */
  asset(name: string): Asset;
  /** What may be a mistake in the config, which has a null `asset`, or in an asset's definition. */
  readonly warnings: readonly { readonly asset: string | null; readonly message: string }[];
  /** By table and alias: the part of its query for which one period of that input is not enough. DuckDB fills it in. */
  readonly wholeBecause: Map<Asset, ReadonlyMap<string, string>>;
  /** How an asset's readers need its manifests to divide its rows. */
  slicingOf(asset: Asset): Slicing;
  definition(asset: Asset, key: string | null, earlier?: EarlierForm): string;
}
