import type { Sql } from '../common/sql.ts';
import type { TimePartitions } from '../partitions/partitions.ts';
import type { Columns } from './columns.ts';
import type { FileSettings } from './file-settings.ts';
import type { Option } from './options.ts';
import { type CursorOf, PULL_KEY, PULL_PATH, type Pull } from './pull.ts';
import type { AssetSettings } from './settings.ts';

export interface RejectRule {
  /** A condition on the typed columns. */
  readonly when: Sql;
  readonly reason: string;
}

interface SourceSettings<C extends Columns> extends AssetSettings, FileSettings {
  readonly columns: C;
  /** Groups files by the date in their path. The column is when each record happened, whatever its file is called. */
  readonly partitions?: TimePartitions<NoInfer<keyof C> & string>;
  /** Of the copies of a key, the one with the highest value in this column wins. Then the latest file wins. */
  readonly newest?: NoInfer<keyof C> & string;
  /** Repair UTF-8 that was read as Latin-1, normalise to NFC, trim, and read empty text as null. */
  readonly cleanText?: boolean;
  /** Raw fields that are known and not wanted. Any other undeclared field is reported as a change of schema. */
  readonly ignore?: readonly string[];
  readonly reject?: readonly RejectRule[];
  /**
   * A partition fails once its unreadable records pass both limits. Each is 0 unless `--set max_rejects` or
   * `max_reject_percent` gives it. Records that `reject` sets aside do not count.
   */
  readonly maxRejects?: { readonly records?: number | Option<number>; readonly percent?: number | Option<number> };
}

export type SourceDefinition<C extends Columns = Columns, Cursor extends keyof C & string = never> = SourceSettings<C> &
  (
    | {
        /** A folder or a file under the input root. */
        readonly path: string;
        readonly pull?: never;
      }
    | {
        /** Returns or yields records. Every run that selects the source calls it once. */
        readonly pull: Pull<CursorOf<NoInfer<C>[NoInfer<Cursor>]['spec']['type']>>;
        /** The column that tells what is new. The pulls of a function then add up; without it, each replaces the last. */
        readonly cursor?: Cursor;
        /** How far before the highest cursor to ask from, for records that arrive out of order. */
        readonly overlapSeconds?: number;
        /** Whether a row that Postgres no longer has leaves the lake. With a cursor, the first one stops the step until this says. */
        readonly deletes?: 'follow' | 'keep';
        readonly path?: never;
      }
  );

export interface Source<C extends Columns = Columns> extends Omit<SourceSettings<C>, 'partitions' | 'newest'> {
  readonly kind: 'source';
  /** `PULL_PATH` for a source that is pulled. */
  readonly path: string;
  readonly newest?: string;
  readonly partitions?: TimePartitions;
  readonly pull?: Pull;
  readonly cursor?: string;
  readonly overlapSeconds?: number;
  readonly deletes?: 'follow' | 'keep';
}

/** Raw files or pulled records, staged to Parquet. Beside its columns, each row has `_file` and `_line`. */
export function source<C extends Columns, Cursor extends keyof C & string = never>(
  definition: SourceDefinition<C, Cursor>,
): Source<C> {
  const given = definition as Omit<Source<C>, 'kind'>;
  const pulled = given.pull && { path: given.path ?? PULL_PATH, newest: given.newest ?? given.cursor };
  // The engine gives `pull` a `since` of the cursor's type, which the types cannot follow.
  return { ...given, ...pulled, kind: 'source' } as Source<C>;
}

/** The key of the step that pulls a source. Undefined for any other asset. */
export function pullKeyOf(asset: { readonly kind: string; readonly pull?: unknown; readonly partitions?: unknown }) {
  return asset.kind === 'source' && asset.pull ? (asset.partitions ? PULL_KEY : null) : undefined;
}

export const isPulled = (asset: Parameters<typeof pullKeyOf>[0]) => pullKeyOf(asset) !== undefined;
