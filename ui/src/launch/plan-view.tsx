import type { PlanPreview, PreviewStep } from '@starloom/core';
import { formatCount, plural, stepId } from '@starloom/core/browser';
import { CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { Banner } from '../base/banner.tsx';
import { EmptyState } from '../base/placeholders.tsx';
import { Prose } from '../base/prose.tsx';
import { Tag, type Tone } from '../base/state.tsx';
import { Table, type TableColumn } from '../base/table.tsx';

const ACTION_TONES: Readonly<Record<PreviewStep['action'], Tone>> = {
  build: 'info',
  'may rebuild': 'neutral',
  restore: 'warning',
  remove: 'danger',
  blocked: 'blocked',
};

const COLUMNS: readonly TableColumn<PreviewStep>[] = [
  {
    id: 'step',
    header: 'Step',
    cell: ({ asset, partition }) => (
      <span className="cell-wrap plan-step">
        {asset} <span className="muted figures">{partition}</span>
      </span>
    ),
  },
  { id: 'action', header: 'Action', cell: ({ action }) => <Tag tone={ACTION_TONES[action]}>{action}</Tag> },
  {
    id: 'reason',
    header: 'Why',
    grow: true,
    cell: ({ reason }) => (
      <span className="cell-wrap muted">
        <Prose>{reason}</Prose>
      </span>
    ),
  },
];

export function describePlan({ total, fresh }: PlanPreview): string {
  return `${plural(total, 'step')} planned; ${plural(fresh, 'partition')} already fresh.`;
}

export function PlanView({ plan, empty }: { readonly plan: PlanPreview; readonly empty?: ReactNode }) {
  const unlisted = plan.total - plan.steps.length;
  return (
    <>
      {plan.warnings.map((warning) => (
        <Banner key={warning} tone="warning" title={warning} />
      ))}
      <Table
        wraps
        label="Plan"
        columns={COLUMNS}
        rows={plan.steps}
        rowKey={stepId}
        empty={
          empty ?? (
            <EmptyState icon={CircleCheck} title="There is nothing to build">
              {plan.fresh > 0
                ? 'All of this is fresh. Choose full refresh to build it anyway.'
                : 'No partition matches. Widen the selection.'}
            </EmptyState>
          )
        }
      />
      {unlisted > 0 && <p className="panel-note">And {formatCount(unlisted)} more.</p>}
      {plan.reads && plan.reads.length > 0 && (
        <details className="panel-note">
          <summary>What each partition reads</summary>
          {plan.reads.map(({ asset, input, holds }) => (
            <p key={`${asset} ${input} ${holds}`}>
              <strong>{asset}</strong> reads <strong>{input}</strong>: {holds}
            </p>
          ))}
        </details>
      )}
    </>
  );
}
