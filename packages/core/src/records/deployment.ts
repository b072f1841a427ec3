import type { AssetKind } from '../assets/asset.ts';
import type { Severity } from '../assets/checks.ts';
import type { NamedColumn } from '../assets/columns.ts';
import type { Partitions } from '../partitions/partitions.ts';
import type { SavedQuery } from './saved-query.ts';
import type { Selectable } from './select-assets.ts';

/** An asset as plain data, for processes that do not load the pipeline's code. */
export interface AssetDescription {
  readonly name: string;
  readonly kind: AssetKind | 'view';
  readonly description: string;
  /** A sink has its table's columns and partitions. */
  readonly columns: readonly NamedColumn[];
  readonly partitions: Partitions | null;
  /** Every column of the Hive path, outermost first: the partition's, then the table's `folders`. */
  readonly folders: readonly string[];
  readonly inputs: readonly InputDescription[];
  // A description that an earlier release stored lacks the optional fields.
  /** The names by which it reads its own previous period. */
  readonly previous?: readonly InputDescription[];
  /** Tables of checks, which it does not read, but whose failure holds it back. */
  readonly waitsFor?: readonly string[];
  /** Of a view: the table that runs its checks. */
  readonly checkedBy?: string;
  /** Why `columns` may lack some, until a script has run. */
  readonly unknownColumns?: string;
  readonly group?: string | undefined;
  readonly tags?: readonly string[];
  readonly owner?: string | undefined;
  readonly freshness?: { readonly maxAgeHours: number } | undefined;
  readonly queue?: string;
  readonly newest?: string;
  /** A source that has `pull` in place of a path. `cursor` is the column that it asks by. */
  readonly pull?: { readonly cursor: string | null };
  readonly isArtifact?: boolean;
  /** Of its definition. */
  readonly warnings?: readonly string[];
  /** To be shown, as it was written. Null unless a query makes it. */
  readonly sql: string | null;
  /** Of a model or a script, relative to the config. */
  readonly file?: string;
  /** A view's query with the views that it reads written out. It is not stored if it holds a secret. */
  readonly view?: { readonly sql: string | null; readonly reads: readonly InputDescription[] };
  /** A source's path or a sink's destination. */
  readonly location: string | null;
  readonly checks: readonly { readonly name: string; readonly severity: Severity }[];
  readonly options: Readonly<Record<string, string>>;
}

/** What the latest worker serves. It holds no secret. */
export interface Deployment {
  readonly name: string;
  /** In dependency order. */
  readonly assets: readonly AssetDescription[];
  readonly queries: readonly SavedQuery[];
  readonly input: string;
  readonly output: string;
  readonly codeVersion: string;
  /** Set while the config has a mistake and the last good pipeline keeps serving. */
  readonly loadError: string | null;
}

/** A worker renews its record every few seconds, and removes it when it stops. */
export interface WorkerRecord {
  readonly id: string;
  readonly taskQueue: string;
  readonly host: string;
  readonly pid: number;
  readonly codeVersion: string;
  readonly input: string;
  readonly output: string;
  readonly seenAt: number;
}

export const RENEW_WORKER_EVERY_MS = 3000;
const WORKER_SILENCE_MS = 30_000;

export function isWorkerRecent({ seenAt }: WorkerRecord): boolean {
  return Date.now() - seenAt < WORKER_SILENCE_MS;
}

export interface InputDescription {
  /** The name that it has in `sql` or `build`. */
  readonly alias: string;
  readonly asset: string;
  /** Such as "its rows of the same day, by paid_at". */
  readonly holds?: string;
  /** Why one period of it is not enough. Absent where a release that did not ask saved the description. */
  readonly wholeBecause?: string | null;
}

/** What an asset reads, refers to and waits for. A sink has its table's columns, but not their checks. */
export function upstreamNames({ kind, inputs, columns, waitsFor = [] }: AssetDescription): string[] {
  const referred = kind === 'table' ? columns.flatMap(({ references }) => references?.asset ?? []) : [];
  return [...inputs.map(({ asset }) => asset), ...referred, ...waitsFor];
}

export function selectable(assets: readonly AssetDescription[]): Selectable[] {
  return assets.map((asset) => ({ ...asset, upstream: upstreamNames(asset) }));
}
