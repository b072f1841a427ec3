import type { Asset } from '../assets/asset.ts';
import type { Config } from '../config/config.ts';
import type { Grain } from '../partitions/partitions.ts';
import type { ResolvedOptions } from './options.ts';

/** A config whose assets have been checked and ordered, and whose options have their values. */
export interface Pipeline {
  readonly name: string;
  readonly config: Config;
  /** In dependency order. */
  readonly assets: readonly Asset[];
  readonly options: ResolvedOptions;
  /** Equal for two workers exactly when they would build the same rows. */
  readonly codeVersion: string;
  /** Throws a usage error for an unknown name. */
  asset(name: string): Asset;
  /** How finely an asset's manifests record when its rows happened: enough for every table that reads it. */
  sliceGrain(asset: Asset): Grain;
  definition(asset: Asset, key: string | null): string;
}
