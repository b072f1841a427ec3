import {
  type BuiltinCheck,
  type Check,
  formatCount,
  type RowCountLimits,
  type Sql,
  schemeOf,
  sql,
  valuesOfPeriod,
} from '@starloom/core';
import { columnList, type LocalFile, within } from '@starloom/rows';
import type { TablePartition } from './table-query.ts';

const HOUR_MS = 3_600_000;

export interface CheckSubject extends TablePartition {
  readonly rows: Sql;
  /** The file that `rows` reads, if it is one. */
  readonly file?: LocalFile | undefined;
  /** The rows of the table that each foreign key refers to, by the key's column. */
  readonly references: ReadonlyMap<string, Sql>;
  readonly previousRows: number | null;
}

/** How a check finds what is wrong: a condition on one row, a query, or a judgement of the row count. */
export type Probe =
  | { readonly kind: 'condition'; readonly offends: Sql; readonly offenders: Sql }
  | {
      readonly kind: 'query';
      readonly offenders: Sql;
      /** A cheaper query: when it finds nothing, neither would `offenders`. */
      readonly candidates?: Sql;
      readonly message?: string;
    }
  | { readonly kind: 'count'; readonly fault: (rows: number) => string | null };

function rowCountFault(limits: RowCountLimits, rows: number, previous: number | null): string | null {
  const { min = 0, max = Infinity, maxDropPercent = Infinity, maxRisePercent = Infinity } = limits;
  const count = `${formatCount(rows)} rows`;
  if (rows < min) return `${count}, fewer than ${formatCount(min)}`;
  if (rows > max) return `${count}, more than ${formatCount(max)}`;
  if (!previous) return null;
  const risePercent = (100 * (rows - previous)) / previous;
  if (-risePercent > maxDropPercent)
    return `${count}, over ${maxDropPercent}% fewer than the last ${formatCount(previous)}`;
  return risePercent > maxRisePercent
    ? `${count}, over ${maxRisePercent}% more than the last ${formatCount(previous)}`
    : null;
}

export function probeOf(
  check: Check | BuiltinCheck,
  { table, key, rows, references, previousRows }: CheckSubject,
): Probe {
  const where = (offends: Sql): Probe => ({
    kind: 'condition',
    offends,
    offenders: sql`select * from ${rows} where ${offends}`,
  });
  const period = schemeOf(table.partitions).bounds(key);
  const values = valuesOfPeriod(table, key);
  switch (check.kind) {
    case 'present':
      return where(sql`${sql.id(check.column)} is null`);
    case 'inPartition':
      return where(values ? sql`${within(sql.id(check.column), values)} is not true` : sql`false`);
    case 'rows':
      return where(sql`not (${check.condition})`);
    case 'unique': {
      const keys = columnList(check.columns);
      const key = check.columns.length === 1 ? keys : sql`(${keys})`;
      // Keys that only ever rise are unique, and the file is usually sorted by them: that takes no hash table to see.
      const steps = sql`select ${key} > lag(${key}) over () as rises from ${rows} offset 1`;
      return {
        kind: 'query',
        offenders: sql`select * from ${rows} qualify count(*) over (partition by ${keys}) > 1 order by ${keys}`,
        candidates: sql`select * from (${steps}) where rises is not true`,
      };
    }
    case 'reference': {
      const [column, target] = [sql.id(check.key.column), sql.id(check.key.targetColumn)];
      const offenders = sql`
        select * from ${rows} as own
        anti join (${references.get(check.key.column) ?? null}) as other on own.${column} = other.${target}
        where own.${column} is not null`;
      return { kind: 'query', offenders };
    }
    case 'query':
      return { kind: 'query', offenders: check.offenders(rows) };
    case 'freshness': {
      const dueMs = Math.min(Date.now(), period?.endMs ?? Infinity);
      const oldest = new Date(dueMs - check.maxAgeHours * HOUR_MS);
      const offenders = sql`select max(${sql.id(check.column)}) as newest from ${rows} having (newest >= ${oldest}) is not true`;
      return { kind: 'query', offenders, message: `nothing is newer than ${oldest.toISOString()}` };
    }
    case 'rowCount':
      return { kind: 'count', fault: (count) => rowCountFault(check.limits, count, previousRows) };
  }
}
