import { builtinChecks, type CheckResult, type Database, type Row, type Sql, sql } from '@starloom/core';
import { type CountRequest, type Summary, summarize } from '@starloom/rows';
import type { CodeResources } from '../common/user-code.ts';
import { type CheckSubject, type Probe, probeOf } from '../queries/check-probes.ts';

const SAMPLE_ROWS = 5;
const SAMPLE_CHARACTERS = 200;

export interface CheckedRows extends Summary {
  readonly results: readonly CheckResult[];
  readonly metrics: Readonly<Record<string, number | null>>;
}

async function sampleOf(db: Database, offenders: Sql): Promise<CheckResult['sample']> {
  const rows = await db.all(
    sql`select left(columns(*)::varchar, ${SAMPLE_CHARACTERS}) as '\0' from (${offenders}) limit ${SAMPLE_ROWS}`,
  );
  return rows.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value === null ? null : String(value)])),
  );
}

/** Several single values in one statement, which DuckDB works out side by side. */
async function scalars(db: Database, queries: readonly Sql[]): Promise<(number | null)[]> {
  if (queries.length === 0) return [];
  const [row] = await db.all(
    sql`select ${sql.join(queries.map((query, index) => sql`(${query})::double as ${sql.id(`v${index}`)}`))}`,
  );
  return queries
    .map((_, index) => row?.[`v${index}`])
    .map((value) => (typeof value === 'number' && Number.isFinite(value) ? value : null));
}

function countOf(rows: Sql): Sql {
  return sql`select count(*) from (${rows})`;
}

type Finding = Pick<CheckResult, 'offendingRows' | 'message' | 'sample'>;

/** `found` is the count that the shared scans gave for this probe. */
async function findingOf(db: Database, probe: Probe, found: number, rowCount: number): Promise<Finding> {
  const clean = { offendingRows: 0, message: null, sample: [] };
  if (probe.kind === 'count') return { ...clean, message: probe.fault(rowCount) };
  const needsRecount = found > 0 && probe.kind === 'query' && probe.candidates;
  const [offendingRows] = needsRecount ? await scalars(db, [countOf(probe.offenders)]) : [found];
  if (!offendingRows) return clean;
  const message = probe.kind === 'query' ? (probe.message ?? null) : null;
  return { offendingRows, message, sample: await sampleOf(db, probe.offenders) };
}

/** A partition's checks, ready to run. */
export interface Checks {
  /** The scan that they begin with, which one statement can make for many partitions. */
  readonly scan: CountRequest;
  /** Runs every check on the file that would be published, and takes its version and metrics along the way. */
  run(counted?: Row[]): Promise<CheckedRows>;
}

export function checksOf(
  { db, pipeline }: Pick<CodeResources, 'db' | 'pipeline'>,
  subject: CheckSubject,
  isSmall = false,
): Checks {
  const { table, rows, file } = subject;
  const checks = [...builtinChecks(table), ...(table.checks ?? [])].map((check) => ({
    check,
    probe: probeOf(check, subject),
  }));
  const conditions = checks.flatMap(({ probe }) => (probe.kind === 'condition' ? [probe] : []));
  // A large partition shows more cheaply that its keys are unique by their order.
  const uniques = checks.flatMap(({ check, probe }) =>
    isSmall && check.kind === 'unique' ? [{ probe, columns: check.columns }] : [],
  );
  const scan = {
    db,
    asset: table,
    slicing: pipeline.slicingOf(table),
    rows,
    file,
    tallies: conditions.map(({ offends }) => offends),
    keys: uniques.map(({ columns }) => columns),
  };

  async function run(counted?: Row[]): Promise<CheckedRows> {
    const { tallies, distinct, ...summary } = await summarize(scan, counted);
    const proven = new Set(uniques.flatMap(({ probe }, index) => (distinct[index] ? [probe] : [])));

    const queries = checks.flatMap(({ check, probe }) =>
      probe.kind === 'query' && !proven.has(probe) && !(check.kind === 'unique' && summary.rows < 2) ? [probe] : [],
    );
    const aggregates = Object.entries(table.metrics ?? {});
    const values = await scalars(db, [
      ...queries.map(({ candidates, offenders }) => countOf(candidates ?? offenders)),
      ...aggregates.map(([, aggregate]) => sql`select ${aggregate} from ${rows}`),
    ]);
    const counts = new Map<Probe, number | null | undefined>([
      ...conditions.map((probe, index) => [probe, tallies[index]] as const),
      ...queries.map((probe, index) => [probe, values[index]] as const),
    ]);

    const results: CheckResult[] = [];
    for (const { check, probe } of checks) {
      const finding = await findingOf(db, probe, counts.get(probe) ?? 0, summary.rows);
      const passed = finding.offendingRows === 0 && finding.message === null;
      results.push({ name: check.name, severity: check.severity, passed, ...finding });
    }
    const metrics = Object.fromEntries(
      aggregates.map(([name], index) => [name, values[queries.length + index] ?? null]),
    );
    return { ...summary, results, metrics };
  }
  return { scan, run };
}
