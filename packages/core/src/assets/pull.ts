// Sources that ask a service for their records.
import type { CursorValue } from '../column-types/data-type.ts';
import type { ColumnType } from '../column-types/registry.ts';
import { sql } from '../common/sql.ts';
import type { DatabasePosition } from '../manifests/manifest.ts';
import type { Columns } from './columns.ts';
import type { Http, Logger } from './context.ts';

/** Stands where other sources have a path. A record's `_file` is this, then `/` and the time of its pull. */
export const PULL_PATH = '(pull)';

/** The same for the copy that records a key's deletion. Only a source whose earlier copies are read has such copies. */
export const DELETED_PATH = '(deleted)';

/** The time of a record's pull. */
export const PULLED_AT = sql`try_cast(split_part(_file, '/', 2) as timestamp)`;
export const IS_DELETION = sql`starts_with(_file, ${`${DELETED_PATH}/`})`;

/** The key of the one step that pulls a partitioned source. It is no partition of the lake. */
export const PULL_KEY = '(pull)';

/** For Starloom's own pulls, which write their records to a file without making objects of them. */
export const PULLED_FILE: unique symbol = Symbol.for('starloom.pulledFile');

/** Marks a pull that has none of the user's code, and so needs no process apart from the worker. */
export const BUILT_IN_PULL: unique symbol = Symbol.for('starloom.builtInPull');

export const PULLED_CSV = { type: 'csv', header: true, delimiter: ',', null: '\\N' } as const;

export type CursorOf<Type extends ColumnType> = Type extends 'date' | 'timestamp'
  ? Date
  : Type extends 'int'
    ? number
    : Type extends 'bigint'
      ? number | bigint
      : string;

/** What has changed; that and every row's key, to find which were deleted; or every row. */
export type PullExtent = 'changes' | 'keys' | 'all';

export interface DatabaseAnswer {
  /** It may be more than was asked for. */
  readonly extent: PullExtent;
  readonly position: DatabasePosition;
  /** The file of keys has whole numbers 64 to a line: a `block`, which is `key >> 6`, and a bit for each `key & 63`. */
  readonly packsKeys: boolean;
  /** For each of the source's columns, its type in Postgres. */
  readonly types: Readonly<Record<string, string>>;
  /** An index shows that no key repeats, also as the source reads it. */
  readonly hasUniqueKey: boolean;
  /** How many rows were written. */
  readonly fetched: number;
  /** The columns that have come since the last pull, and that the source does not read. */
  readonly newColumns: readonly string[];
}

export interface DatabaseRequest {
  readonly source: {
    readonly name: string;
    readonly columns: Columns;
    readonly cursor?: string;
    readonly overlapSeconds?: number;
    readonly deletes?: 'follow' | 'keep';
    readonly cleanText?: boolean;
    readonly ignore?: readonly string[];
  };
  readonly extent: PullExtent;
  /** That of the last pull. Null if any database will do. */
  readonly position: DatabasePosition | null;
  /** The rows go to one of the first two. Both CSV files are as `PULLED_CSV` says. */
  readonly paths: { readonly json: string; readonly csv: string; readonly keys: string };
  /** Gives what the pull then returns in place of records. */
  answer(answer: DatabaseAnswer): never[];
}

export interface PullContext<Since = CursorValue> {
  /** Give the records whose cursor is this or higher. Null at first, and for a source with no cursor. */
  readonly since: Since | null;
  readonly http: Http;
  readonly log: Logger;
  /** Aborts when the run is cancelled or the step times out. */
  readonly signal: AbortSignal;
  readonly [PULLED_FILE]?: DatabaseRequest;
}

type Records = Iterable<object> | AsyncIterable<object>;

export type Pull<Since = CursorValue> = (context: PullContext<Since>) => Records | Promise<Records>;
