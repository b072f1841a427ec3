import type { Manifest, WatchedFiles } from '@starloom/core';
import type { RawChange } from './raw-changes.ts';

/**
 * How the lake's files differ from what its logs say. `data`: a data file is lost or has erased records, which takes a build. `export`: the Hive
 * files only need exporting again. `unrecorded`: there are Hive files of a partition that no log knows.
 */
export interface Drift {
  readonly kind: 'data' | 'export' | 'unrecorded';
  readonly reason: string;
}

/** All that the planner knows of the world. */
export interface Facts {
  readonly nowMs: number;
  /** By asset. */
  readonly manifests: ReadonlyMap<string, readonly Manifest[]>;
  /** By source, then by partition: every partition that has files or has been staged. */
  readonly raw: ReadonlyMap<string, ReadonlyMap<string | null, RawChange>>;
  /** By source: why its files cannot be listed. Such a source is not in `raw`. */
  readonly unlisted?: ReadonlyMap<string, string>;
  /** By step id: the files that a published partition's code reads, as they are now. */
  readonly watchedFiles?: ReadonlyMap<string, WatchedFiles>;
  /** By step id. */
  readonly drift: ReadonlyMap<string, Drift>;
  /** The assets that an erasure has yet to finish with. Their partitions are rebuilt even if no longer declared. */
  readonly beingErased?: ReadonlySet<string> | undefined;
  /** By step id: the error of a partition whose last build failed. */
  readonly failures: ReadonlyMap<string, string>;
  /** By step id: why a published partition fails the check of a foreign key that it passed when it was built. */
  readonly brokenKeys?: ReadonlyMap<string, string>;
}
