import type { RunRecord, StepGroup, StepTimeline } from '@starloom/core';
import { formatCount, plural, stepId } from '@starloom/core/browser';
import { ChevronDown, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { Name, NamesInView } from '../base/name.tsx';
import { StateIcon, Tag } from '../base/state.tsx';
import { Pager, Table } from '../base/table.tsx';
import { useNow } from '../base/time.tsx';
import { formatDuration, formatRows } from '../format.ts';
import { GroupTrack, StepTrack } from './tracks.tsx';

export const STEP_ORDER = ['failed', 'blocked', 'running', 'queued', 'cancelled', 'succeeded', 'skipped'] as const;

type Line =
  | { readonly kind: 'group'; readonly group: StepGroup }
  | { readonly kind: 'pager'; readonly group: StepGroup }
  | { readonly kind: 'step'; readonly group: StepGroup; readonly step: StepTimeline };

interface TimelineProps {
  readonly run: RunRecord;
  readonly groups: readonly StepGroup[];
  /** The asset whose steps are listed in full, and which page of them. */
  readonly open: { readonly asset: string | undefined; readonly offset: number; readonly limit: number };
  readonly onOpen: (asset: string | null, offset?: number) => void;
  readonly selected: string | undefined;
  readonly onSelect: (id: string | null) => void;
  readonly empty: ReactNode;
}

function GroupName({ group, open, onOpen }: Pick<TimelineProps, 'open' | 'onOpen'> & { readonly group: StepGroup }) {
  const { asset, counts, total, steps } = group;
  const isOpen = open.asset === asset || steps.length === total;
  return (
    <button
      type="button"
      className="step-name"
      aria-expanded={isOpen}
      disabled={isOpen && open.asset !== asset}
      onClick={() => onOpen(isOpen ? null : asset)}
    >
      {isOpen ? <ChevronDown /> : <ChevronRight />}
      <strong className="cell-name">
        <Name>{asset}</Name>
      </strong>
      {STEP_ORDER.filter((status) => counts[status]).map((status) => (
        <span key={status} className="step-count">
          <StateIcon state={status} labelled />
          {formatCount(counts[status] ?? 0)}
        </span>
      ))}
    </button>
  );
}

export function Timeline({ run, groups, open, onOpen, selected, onSelect, empty }: TimelineProps) {
  const now = useNow(run.finishedAt === null ? 250 : null);
  const startMs = run.createdAt;
  const endMs = Math.max(startMs + 1, run.finishedAt ?? now, ...groups.map((group) => group.finishedAt ?? 0));
  const lines = groups.flatMap((group): Line[] => [
    ...(group.total > 1 ? [{ kind: 'group', group } as const] : []),
    ...group.steps.map((step) => ({ kind: 'step', group, step }) as const),
    ...(group.asset === open.asset && group.total > open.limit ? [{ kind: 'pager', group } as const] : []),
  ]);
  const idOf = (line: Line) => (line.kind === 'step' ? stepId(line.step) : `(${line.kind}) ${line.group.asset}`);
  const measured = (line: Line) => (line.kind === 'step' ? line.step : line.kind === 'group' ? line.group : null);

  function name(line: Line) {
    const { group } = line;
    if (line.kind === 'group') return <GroupName group={group} open={open} onOpen={onOpen} />;
    if (line.kind === 'pager')
      return (
        <Pager
          offset={open.offset}
          pageSize={open.limit}
          total={group.total}
          onOffset={(next) => onOpen(group.asset, next)}
        />
      );
    const { step } = line;
    const isSelected = stepId(step) === selected;
    return (
      <button
        type="button"
        className="step-name"
        data-in-group={group.total > 1}
        aria-pressed={isSelected}
        onClick={() => onSelect(isSelected ? null : stepId(step))}
      >
        <StateIcon state={step.status} labelled />
        <span className={group.total > 1 ? 'visually-hidden' : 'cell-name'}>
          <Name>{step.asset}</Name>
        </span>{' '}
        <span className="muted figures">{step.partition}</span>
        {step.attempts > 1 && <Tag tone="warning">{plural(step.attempts, 'attempt')}</Tag>}
      </button>
    );
  }

  function track(line: Line) {
    if (line.kind === 'step') return <StepTrack step={line.step} startMs={startMs} endMs={endMs} />;
    return line.kind === 'group' && <GroupTrack group={line.group} startMs={startMs} endMs={endMs} />;
  }

  function duration(line: Line) {
    const own = measured(line);
    return own && formatDuration(own.startedAt === null ? null : (own.finishedAt ?? endMs) - own.startedAt);
  }

  const axis = (
    <span className="track-axis">
      {[0, 0.5, 1].map((part) => (
        <span key={part}>{part === 0 ? '0' : formatDuration((endMs - startMs) * part)}</span>
      ))}
    </span>
  );

  return (
    <div className="timeline">
      <NamesInView value={groups.map(({ asset }) => asset)}>
        <Table
          label="Steps"
          rows={lines}
          rowKey={idOf}
          isSelected={(line) => idOf(line) === selected}
          empty={empty}
          columns={[
            { id: 'step', header: 'Step', cell: name },
            { id: 'track', header: axis, grow: true, cell: track },
            {
              id: 'rows',
              header: 'Rows',
              numeric: true,
              cell: (line) => line.kind !== 'pager' && formatRows(measured(line)?.rows ?? null),
            },
            { id: 'duration', header: 'Duration', numeric: true, cell: duration },
          ]}
        />
      </NamesInView>
    </div>
  );
}
