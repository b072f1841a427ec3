// Sources that ask a service for their records.
import type { CursorValue } from '../column-types/data-type.ts';
import type { ColumnType } from '../column-types/registry.ts';
import type { Columns } from './columns.ts';
import type { Http, Logger } from './context.ts';

/** Stands where other sources have a path. A record's `_file` is this, then `/` and the time of its pull. */
export const PULL_PATH = '(pull)';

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

export interface PullContext<Since = CursorValue> {
  /** Give the records whose cursor is this or higher. Null at first, and for a source with no cursor. */
  readonly since: Since | null;
  readonly http: Http;
  readonly log: Logger;
  /** Aborts when the run is cancelled or the step times out. */
  readonly signal: AbortSignal;
  readonly [PULLED_FILE]?: {
    readonly source: { readonly name: string; readonly columns: Columns; readonly cursor?: string | undefined };
    /** A pull writes one of the two. The CSV is as `PULLED_CSV` says. */
    readonly paths: { readonly json: string; readonly csv: string };
    /** What it then returns in place of records. */
    readonly written: never[];
  };
}

type Records = Iterable<object> | AsyncIterable<object>;

export type Pull<Since = CursorValue> = (context: PullContext<Since>) => Records | Promise<Records>;
