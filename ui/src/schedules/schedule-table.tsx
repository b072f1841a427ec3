import type { ScheduleStatus } from '@starloom/core';
import { describeTiming } from '@starloom/core/browser';
import { Pause, Play, Zap } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../base/button.tsx';
import { Link } from '../base/link.tsx';
import { StateLabel, Tag } from '../base/state.tsx';
import { Table, type TableColumn } from '../base/table.tsx';
import { RelativeTime } from '../base/time.tsx';
import { NONE } from '../format.ts';
import { runPath } from '../paths.ts';

export type ScheduleAction = 'pause' | 'resume' | 'trigger';
type OnAction = (name: string, action: ScheduleAction) => void;

function ScheduleState({ state }: Pick<ScheduleStatus, 'state'>) {
  if (state === 'paused') return <StateLabel state="paused" />;
  return <StateLabel state={state === 'active' ? 'fresh' : 'missing'}>{state}</StateLabel>;
}

function Builds({ selection }: Pick<ScheduleStatus, 'selection'>) {
  return (
    <span className="cell-text">
      {selection.assets?.join(', ') || 'everything'}
      {selection.exclude?.length ? ` without ${selection.exclude.join(', ')}` : ''}
      {selection.partitions && ` ${selection.partitions.join(', ')}`} {selection.fullRefresh && <Tag>full refresh</Tag>}
    </span>
  );
}

function TwoLines({ children, below }: { readonly children: ReactNode; readonly below: ReactNode }) {
  return (
    <div className="schedule-cell">
      {children}
      {below && <span className="muted">{below}</span>}
    </div>
  );
}

function Timing({ timing, nextTickAt }: Pick<ScheduleStatus, 'timing' | 'nextTickAt'>) {
  const worthSaying = nextTickAt !== null && (timing.kind === 'cron' || timing.everySeconds > 60);
  return (
    <TwoLines
      below={
        worthSaying && (
          <>
            next <RelativeTime at={nextTickAt} />
          </>
        )
      }
    >
      <code>{describeTiming(timing)}</code>
    </TwoLines>
  );
}

function LastTick({ lastTick }: Pick<ScheduleStatus, 'lastTick'>) {
  return (
    <TwoLines below={lastTick?.note}>
      <RelativeTime at={lastTick?.at ?? null} />
    </TwoLines>
  );
}

function LastRun({ lastRun }: Pick<ScheduleStatus, 'lastRun'>) {
  if (!lastRun) return NONE;
  return (
    <TwoLines below={<RelativeTime at={lastRun.createdAt} />}>
      <Link href={runPath(lastRun.id)} title={lastRun.error?.message}>
        <StateLabel state={lastRun.status} />
      </Link>
    </TwoLines>
  );
}

function Actions({
  schedule: { name, state },
  onAction,
}: {
  readonly schedule: ScheduleStatus;
  readonly onAction: OnAction;
}) {
  const button = (action: ScheduleAction, label: string, icon: typeof Zap) => (
    <Button
      small
      icon={icon}
      aria-label={`${label} ${name}`}
      disabled={state === 'unknown'}
      onClick={() => onAction(name, action)}
    >
      {label}
    </Button>
  );
  return (
    <>
      {state === 'paused' ? button('resume', 'Resume', Play) : button('pause', 'Pause', Pause)}{' '}
      {button('trigger', 'Trigger', Zap)}
    </>
  );
}

const COLUMNS: readonly TableColumn<ScheduleStatus>[] = [
  {
    id: 'name',
    header: 'Schedule',
    cell: ({ name, selection }) => (
      <TwoLines below={<Builds selection={selection} />}>
        <strong>{name}</strong>
      </TwoLines>
    ),
  },
  { id: 'state', header: 'State', cell: ({ state }) => <ScheduleState state={state} /> },
  {
    id: 'timing',
    header: 'When',
    cell: ({ timing, nextTickAt }) => <Timing timing={timing} nextTickAt={nextTickAt} />,
  },
  { id: 'tick', header: 'Last tick', grow: true, cell: ({ lastTick }) => <LastTick lastTick={lastTick} /> },
  { id: 'run', header: 'Last run', cell: ({ lastRun }) => <LastRun lastRun={lastRun} /> },
];

interface ScheduleTableProps {
  readonly schedules: readonly ScheduleStatus[];
  /** Left out for a viewer. */
  readonly onAction?: OnAction | undefined;
}

export function ScheduleTable({ schedules, onAction }: ScheduleTableProps) {
  const actions: TableColumn<ScheduleStatus>[] = onAction
    ? [
        {
          id: 'actions',
          header: 'Actions',
          numeric: true,
          cell: (schedule) => <Actions schedule={schedule} onAction={onAction} />,
        },
      ]
    : [];
  return <Table label="Schedules" columns={[...COLUMNS, ...actions]} rows={schedules} rowKey={({ name }) => name} />;
}
