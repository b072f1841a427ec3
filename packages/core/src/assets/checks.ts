import type { Sql } from '../common/sql.ts';

/** `error` blocks publishing; `warn` is recorded and lets the partition through. */
export type Severity = 'error' | 'warn';

/** Holds a check's settings that mean nothing, to be reported. As a symbol it is left out of digests. */
export const OTHER_SETTINGS: unique symbol = Symbol.for('starloom.otherSettings');

export type Check<ColumnName extends string = string> = {
  readonly name: string;
  readonly severity: Severity;
  readonly [OTHER_SETTINGS]?: object;
} & (
  | { readonly kind: 'rows'; readonly condition: Sql }
  | { readonly kind: 'query'; readonly offenders: (rows: Sql) => Sql }
  | { readonly kind: 'rowCount'; readonly limits: RowCountLimits }
  | { readonly kind: 'freshness'; readonly column: ColumnName; readonly maxAgeHours: number }
);

export interface RowCountLimits {
  readonly min?: number;
  readonly max?: number;
  /** Against the partition's last published version. */
  readonly maxDropPercent?: number;
  readonly maxRisePercent?: number;
}

interface WithSeverity {
  readonly severity?: Severity;
}

export const check = {
  /** No row may make `condition` false. A null passes, as in SQL's own constraints. */
  rows: (name: string, condition: Sql, { severity = 'error', ...others }: WithSeverity = {}): Check<never> => ({
    kind: 'rows',
    name,
    severity,
    condition,
    [OTHER_SETTINGS]: others,
  }),

  /** `offenders` is given the new rows, and passes by selecting nothing. */
  query: (
    name: string,
    offenders: (rows: Sql) => Sql,
    { severity = 'error', ...others }: WithSeverity = {},
  ): Check<never> => ({
    kind: 'query',
    name,
    severity,
    offenders,
    [OTHER_SETTINGS]: others,
  }),

  rowCount: ({ severity = 'error', ...limits }: RowCountLimits & WithSeverity): Check<never> => ({
    kind: 'rowCount',
    name: 'row count',
    severity,
    limits,
  }),

  /** The newest value must be recent: measured from now, or from the partition's end if that is past. */
  freshness: <const ColumnName extends string>(
    column: ColumnName,
    { maxAgeHours, severity = 'error', ...others }: { readonly maxAgeHours: number } & WithSeverity,
  ): Check<ColumnName> => ({
    kind: 'freshness',
    name: `${column} is recent`,
    severity,
    column,
    maxAgeHours,
    [OTHER_SETTINGS]: others,
  }),
};
