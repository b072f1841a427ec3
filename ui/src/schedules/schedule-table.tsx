import type { ScheduleStatus } from '@starloom/core';
import { describeTiming } from '@starloom/core/browser';
import type { ReactNode } from 'react';
import { Link } from '../base/link.tsx';
import { Prose } from '../base/prose.tsx';
import { StateLabel, Tag } from '../base/state.tsx';
import { Table, type TableColumn } from '../base/table.tsx';
import { RelativeTime } from '../base/time.tsx';
import { NONE } from '../format.ts';
import { runPath, withQuery } from '../paths.ts';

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
      {below && (
        <span className="muted">
          <Prose>{below}</Prose>
        </span>
      )}
    </div>
  );
}

function Timing({ name, timing, nextTickAt }: Pick<ScheduleStatus, 'name' | 'timing' | 'nextTickAt'>) {
  const worthSaying = nextTickAt !== null && (timing.kind !== 'poll' || timing.everySeconds > 60);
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
      <code>{describeTiming({ name, timing })}</code>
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

function LastRun({ name, lastRun }: Pick<ScheduleStatus, 'name' | 'lastRun'>) {
  if (!lastRun) return NONE;
  return (
    <TwoLines
      below={
        <>
          <RelativeTime at={lastRun.createdAt} /> · <Link href={withQuery('/runs', { schedule: name })}>All runs</Link>
        </>
      }
    >
      <Link href={runPath(lastRun.id)} title={lastRun.error?.message}>
        <StateLabel state={lastRun.status} />
      </Link>
    </TwoLines>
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
    cell: (schedule) => <Timing {...schedule} />,
  },
  { id: 'tick', header: 'Last tick', grow: true, cell: ({ lastTick }) => <LastTick lastTick={lastTick} /> },
  { id: 'run', header: 'Last run', cell: ({ name, lastRun }) => <LastRun name={name} lastRun={lastRun} /> },
];

interface ScheduleTableProps {
  readonly schedules: readonly ScheduleStatus[];
  /** Left out for a viewer. */
  readonly actions?: ((schedule: ScheduleStatus) => ReactNode) | undefined;
}

export function ScheduleTable({ schedules, actions }: ScheduleTableProps) {
  const columns = actions ? [...COLUMNS, { id: 'actions', header: 'Actions', numeric: true, cell: actions }] : COLUMNS;
  return (
    <div className="schedule-list rows-as-cards">
      <Table label="Schedules" columns={columns} rows={schedules} rowKey={({ name }) => name} />
    </div>
  );
}
