import type { Asset } from '../assets/asset.ts';
import type { Config } from '../config/config.ts';
import type { EarlierForm } from './definition.ts';
import type { ResolvedOptions } from './options.ts';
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
  /** A digest of the files that the config was loaded from. Empty for one that came from no file. */
  readonly sourceDigest: string;
  /** Throws a usage error for an unknown name. */
  asset(name: string): Asset;
  /** What may be a mistake in the config, which has a null `asset`, or in an asset's definition. */
  readonly warnings: readonly { readonly asset: string | null; readonly message: string }[];
  /** How an asset's readers need its manifests to divide its rows. */
  slicingOf(asset: Asset): Slicing;
  definition(asset: Asset, key: string | null, earlier?: EarlierForm): string;
}
