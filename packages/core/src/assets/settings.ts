export interface AssetSettings {
  /** Letters, digits and `_`. A table's name is also its folder. */
  readonly name: string;
  /** Its earlier name, from which it takes over its data and history. It can be taken out once a run has seen it. */
  readonly was?: string;
  readonly description?: string;
  /** These three are for selection, the UI and alerts. Changing them rebuilds nothing. */
  readonly group?: string;
  readonly tags?: readonly string[];
  readonly owner?: string;
  /** It is late once the end of its newest period, or without periods its last change, is older than this. */
  readonly freshness?: { readonly maxAgeHours: number };
  /** Attempts after the first, for faults that may pass. Bad data is never retried. Default 4. */
  readonly retries?: number;
  /** The longest that one attempt may take. Default 6 hours. */
  readonly timeoutMs?: number;
  /** How many partitions of this asset one run builds at a time. */
  readonly concurrency?: number;
  /** Its steps run only on a worker that was started with `--queue` and this name. */
  readonly queue?: string;
  /** For an asset with a function: globs, relative to the config, of the files whose content is part of its definition. */
  readonly files?: readonly string[];
  /** Change it to rebuild after a change that Starloom cannot see, such as in a package or a service that `build` uses. */
  readonly version?: string;
}
