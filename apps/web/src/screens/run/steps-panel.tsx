import type { Paged, RunRecord, StepDetail, StepGroup } from '@starloom/core';
import { formatCount, isActive } from '@starloom/core/browser';
import {
  EmptyState,
  Finding,
  IconButton,
  Pager,
  Panel,
  PhaseLegend,
  Segments,
  STEP_ORDER,
  StateIcon,
  StepFacts,
  Timeline,
} from '@starloom/ui';
import { CircleCheck, Clock, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { useApi } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import { offsetOf, useUrlState } from '../../client/url-state.ts';

const PAGE_SIZE = 100;
const STEPS_IN_A_PAGE = 50;

function NoSteps({ run, filtered }: { readonly run: RunRecord; readonly filtered: boolean }) {
  if (filtered) return <EmptyState title="No step is in that state" />;
  if (run.status === 'succeeded') return <EmptyState icon={CircleCheck} title="Everything was already fresh" />;
  if (!isActive(run.status)) return <EmptyState title="The run ended before its first step" />;
  return (
    <EmptyState icon={Clock} title={run.status === 'queued' ? 'Waiting for a worker' : 'Working out what to build'} />
  );
}

interface StepsPanelProps {
  readonly run: RunRecord;
  readonly api: string;
  /** Follows the steps, beside the selected one's details. */
  readonly children: ReactNode;
}

export function StepsPanel({ run, api, children }: StepsPanelProps) {
  const [{ status = '', step, ...params }, change] = useUrlState();
  const offset = offsetOf(params.offset);
  const open = { asset: params.open, offset: offsetOf(params.openOffset), limit: STEPS_IN_A_PAGE };
  const opened = { open: open.asset, openOffset: open.offset, openLimit: open.limit };
  const steps = useApi<Paged<StepGroup>>(`${api}/groups`, { status, ...opened, offset, limit: PAGE_SIZE });
  const detail = useApi<StepDetail>(`${api}/step`, { step }, { enabled: Boolean(step) });
  const select = (id: string | null) => change({ step: id, logOffset: null });
  const unmet = (step && detail.data?.checks.filter((check) => !check.passed)) || [];

  const options = STEP_ORDER.filter((each) => run.stepCounts[each] > 0 || each === status).map((value) => ({
    value,
    label: (
      <>
        <StateIcon state={value} />
        {formatCount(run.stepCounts[value])} {value === 'skipped' ? 'already fresh' : value}
      </>
    ),
  }));
  const filter = (
    <Segments
      label="Steps in the state"
      options={[{ value: '', label: 'All' }, ...options]}
      value={status}
      onChange={(value) => change({ status: value, offset: null, openOffset: null })}
    />
  );

  return (
    <div className="run-body" data-with-step={Boolean(step)}>
      <Panel title="Steps" filters={options.length > 0 && filter} actions={<PhaseLegend />}>
        <Loaded query={steps}>
          {({ items, total }) => (
            <>
              <Timeline
                run={run}
                groups={items}
                open={open}
                onOpen={(asset, openOffset) => change({ open: asset, openOffset })}
                selected={step}
                onSelect={select}
                empty={<NoSteps run={run} filtered={status !== ''} />}
              />
              <Pager offset={offset} pageSize={PAGE_SIZE} total={total} onOffset={(next) => change({ offset: next })} />
            </>
          )}
        </Loaded>
      </Panel>
      {step && (
        <div className="step-aside">
          <Panel
            padded
            title={step}
            actions={<IconButton small icon={X} label="Close the step" onClick={() => select(null)} />}
          >
            <Loaded query={detail}>{(answer) => <StepFacts step={answer} />}</Loaded>
          </Panel>
        </div>
      )}
      <div className="stack">
        {unmet.map((check) => (
          <Finding key={check.name} result={check} />
        ))}
        {children}
      </div>
    </div>
  );
}
