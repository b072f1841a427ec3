import type { AttemptRecord, StepDetail } from '@starloom/core';
import { describeTraffic, IngestFacts, SchemaChange } from '../asset/asset-facts.tsx';
import { CheckSummary } from '../asset/asset-state.tsx';
import { Link } from '../base/link.tsx';
import { Facts } from '../base/page.tsx';
import { StateLabel } from '../base/state.tsx';
import { formatBytes, formatDuration, formatMetricName, formatMetricOrNone, formatRows } from '../format.ts';
import { assetPath } from '../paths.ts';
import { phasesOf } from './phases.ts';
import { FailureText } from './run-summary.tsx';

function Attempt({ attempt }: { readonly attempt: AttemptRecord }) {
  const phases = phasesOf(attempt, Date.now()).map(({ phase, from, to }) => [
    formatMetricName(phase),
    formatDuration(to - from),
  ]);
  return (
    <section className="attempt">
      <h3 className="cluster">
        Attempt {attempt.attempt}
        <StateLabel state={attempt.status} />
      </h3>
      <Facts facts={{ Worker: <code>{attempt.worker}</code>, ...Object.fromEntries(phases) }} />
      {attempt.error && <FailureText error={attempt.error} />}
    </section>
  );
}

export function StepFacts({ step }: { readonly step: StepDetail }) {
  const unmet = step.checks.filter((check) => !check.passed);
  const warned = unmet.filter((check) => check.severity === 'warn').length;
  const checks = { passed: step.checks.length - unmet.length, warned, failed: unmet.length - warned };
  const metrics = Object.entries(step.metrics).map(([name, value]) => [
    formatMetricName(name),
    formatMetricOrNone(name, value),
  ]);
  return (
    <div className="stack divided">
      <Facts
        facts={{
          Asset: (
            <Link href={assetPath(step.asset, step.partition ? { tab: 'partitions', search: step.partition } : {})}>
              {step.asset}
            </Link>
          ),
          State: <StateLabel state={step.status} />,
          Why: step.reused ? `${step.reason}; reused the rows of an earlier build` : step.reason,
          Rows: step.rows !== null && formatRows(step.rows),
          Size: step.bytes !== null && formatBytes(step.bytes),
          Checks: step.checks.length > 0 && <CheckSummary checks={checks} />,
          ...Object.fromEntries(metrics),
          S3: describeTraffic(step.traffic),
          Error: step.error && !step.history.at(-1)?.error && <FailureText error={step.error} />,
        }}
      />
      {step.ingest && <IngestFacts ingest={step.ingest} />}
      {step.ingest && <SchemaChange ingest={step.ingest} />}
      {step.history.map((attempt) => (
        <Attempt key={attempt.attempt} attempt={attempt} />
      ))}
    </div>
  );
}
