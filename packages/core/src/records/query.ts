import type { ColumnType } from '../column-types/registry.ts';

/** A value as exact text, so that big integers and timestamps survive JSON. */
export type Cell = string | null;

export interface ResultColumn {
  readonly name: string;
  /** DuckDB's name for it, such as `BIGINT`. */
  readonly type: string;
  /** A `nested` cell is JSON. */
  readonly kind: 'number' | 'boolean' | 'time' | 'nested' | 'text';
}

export interface ResultRows {
  readonly columns: readonly ResultColumn[];
  readonly rows: readonly (readonly Cell[])[];
}

export interface QueryAnswer extends ResultRows {
  /** The result goes on after these rows. */
  readonly truncated: boolean;
}

/** A table that a query can name. */
export interface QueryTable {
  readonly name: string;
  readonly columns: readonly { readonly name: string; readonly type: ColumnType }[];
}

/** Some of an asset's rows, out of `totalRows`. */
export interface RowPreview extends ResultRows {
  readonly totalRows: number;
}

/** The range is null for a nested column, and for one with only nulls. */
export interface ColumnProfile {
  readonly column: string;
  readonly nulls: number;
  readonly min: Cell;
  readonly max: Cell;
}

/** Measured over `rows` of the asset's `totalRows`: those of its latest partitions. */
export interface AssetProfile {
  readonly columns: readonly ColumnProfile[];
  readonly rows: number;
  readonly totalRows: number;
}

/** A row that differs between two versions. `before` is null if it was added, and `after` if it was removed. */
export interface RowDifference {
  readonly before: Readonly<Record<string, Cell>> | null;
  readonly after: Readonly<Record<string, Cell>> | null;
  /** The columns whose values changed. */
  readonly changed: readonly string[];
}

export interface RejectedRecord {
  readonly partition: string | null;
  readonly file: string;
  readonly line: number | null;
  readonly reason: string;
  readonly text: string | null;
}

export interface RejectsPage {
  readonly records: readonly RejectedRecord[];
  readonly total: number;
}

export interface ColumnRef {
  readonly asset: string;
  readonly column: string;
}

export type ColumnOrigin =
  /** A source reads it from the first of these raw fields that a record has, in the files at `path`. */
  | { readonly kind: 'raw'; readonly path: string; readonly fields: readonly string[] }
  /** The values of its inputs, unchanged. */
  | { readonly kind: 'copied' }
  /** With no inputs, it is a constant or a count. */
  | { readonly kind: 'computed'; readonly expressions: readonly string[] }
  | { readonly kind: 'unknown'; readonly reason: string };

/** One column on the way from a table's column back to the raw files. */
export interface ColumnStep extends ColumnRef {
  /** 0 for the column asked about, 1 for its inputs, and so on. */
  readonly depth: number;
  readonly origin: ColumnOrigin;
  /** The columns that its values are made from. Each has a step of its own. */
  readonly inputs: readonly ColumnRef[];
}

/** A column whose values are made from `from`. `column` is null for a table whose lineage cannot be derived. */
export interface ColumnUse {
  readonly asset: string;
  readonly column: string | null;
  readonly from: ColumnRef;
}
