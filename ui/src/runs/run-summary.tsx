import type { Failure, RunRecord, Selection, Trigger } from '@starloom/core';
import { firstAndMore, formatCount } from '@starloom/core/browser';
import type { ReactNode } from 'react';
import { Banner } from '../base/banner.tsx';
import { Prose } from '../base/prose.tsx';
import { toneOf } from '../base/state.tsx';

const TRIGGER_NAMES: Readonly<Record<Trigger, string>> = {
  cli: 'CLI',
  ui: 'UI',
  api: 'API',
  schedule: 'Schedule',
  temporal: 'Temporal',
};
const MOST_NAMED = 3;

export function describeTrigger({ trigger, schedule }: RunRecord): string {
  return schedule ? `Schedule ${schedule}` : TRIGGER_NAMES[trigger];
}

export function listBriefly(names: readonly string[]): string {
  return firstAndMore(names.slice(0, MOST_NAMED).join(', '), names.length - MOST_NAMED + 1);
}

function describeSelection({
  assets = [],
  exclude = [],
  partitions = [],
  fullRefresh,
  prune,
  takeOver,
  restoreTo,
  branch,
}: Selection): string {
  const parts = [
    listBriefly(assets) || 'All assets',
    exclude.length > 0 && `without ${listBriefly(exclude)}`,
    listBriefly(partitions),
    fullRefresh && 'full refresh',
    prune && 'prune',
    takeOver && 'take over',
    restoreTo && `restore to ${restoreTo}`,
    branch && `branch ${branch}`,
  ];
  return parts.filter(Boolean).join(' · ');
}

/** What it was asked to build or, for a retry, what was left. */
export function describeRun({ selection, retryOf, builds = [] }: RunRecord): string {
  if (!retryOf) return describeSelection(selection);
  return [listBriefly(builds), `Retry of ${retryOf}`].filter(Boolean).join(' · ');
}

const BAR_ORDER = ['succeeded', 'failed', 'blocked', 'cancelled', 'running', 'queued'] as const;

/** Steps that turned out fresh are no part of it. */
export function RunProgress({ run: { stepCounts, status } }: { readonly run: RunRecord }) {
  const present = BAR_ORDER.filter((state) => stepCounts[state] > 0);
  const total = present.reduce((sum, state) => sum + stepCounts[state], 0);
  if (total === 0) return <span className="muted">{status === 'succeeded' ? 'Nothing to build' : 'No steps'}</span>;
  const counts = present.map((state) => `${formatCount(stepCounts[state])} ${state}`).join(', ');
  return (
    <span className="progress" title={counts}>
      <span role="img" aria-label={counts}>
        {present.map((state) => (
          <i
            key={state}
            className="swatch"
            data-state={state}
            data-tone={toneOf(state)}
            style={{ flexGrow: stepCounts[state] }}
          />
        ))}
      </span>
      {formatCount(stepCounts.succeeded)} of {formatCount(total)}
    </span>
  );
}

export function FailureText({ error: { message, file, line } }: { readonly error: Omit<Failure, 'type'> }) {
  return (
    <>
      <p>
        <Prose>{message}</Prose>
      </p>
      {file && <code className="failure-place">{line === undefined ? file : `${file}:${line}`}</code>}
    </>
  );
}

interface FailureBannerProps {
  readonly title: string;
  readonly error: Failure | null;
  readonly actions?: ReactNode;
}

export function FailureBanner({ title, error, actions }: FailureBannerProps) {
  return (
    <Banner tone="danger" title={title} actions={actions}>
      {error && <FailureText error={error} />}
    </Banner>
  );
}
