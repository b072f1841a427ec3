import type { CheckReport } from '@starloom/core';
import type { Catalog } from '../catalog.ts';
import { toCheckResult, toPartitionRef } from '../records.ts';

const MOST_FINDINGS = 10;

export async function checkReport({ db, foreignKeys }: Catalog, asset: string): Promise<CheckReport> {
  const latest = db.selectFrom('check_results').where('asset', '=', asset).where('latest', '=', 1);
  const counts = await latest
    .select(({ fn }) => ['passed', 'name', fn.countAll().as('count')])
    .groupBy(['passed', 'name'])
    .execute();
  const checks = new Map<string, { name: string; passed: number; unmet: number }>();
  for (const { name, passed, count } of counts) {
    const check = checks.get(name) ?? { name, passed: 0, unmet: 0 };
    checks.set(name, { ...check, [passed ? 'passed' : 'unmet']: Number(count) });
  }
  // 'error' sorts before 'warn', so what blocks comes first.
  const unmet = latest.selectAll().where('passed', '=', 0).orderBy('severity').orderBy('at', 'desc');
  const findings = (await unmet.limit(MOST_FINDINGS).execute()).map((row) => ({
    ...toCheckResult(row),
    partition: toPartitionRef(row).partition,
    runId: row.run_id,
  }));
  // These passed when their partitions were built.
  const broken = (await foreignKeys.broken()).filter((key) => key.asset === asset);
  for (const { check: name, partitions, rows, message, runId } of broken) {
    const { passed = 0, unmet = 0 } = checks.get(name) ?? {};
    checks.set(name, { name, passed: Math.max(0, passed - partitions.length), unmet: unmet + partitions.length });
    const partition = partitions[0]?.partition ?? null;
    findings.unshift({
      name,
      severity: 'error',
      passed: false,
      offendingRows: rows,
      message,
      sample: [],
      partition,
      runId,
    });
  }
  return { checks: [...checks.values()], findings };
}
