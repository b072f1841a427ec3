import type { LogEntry } from '@starloom/core';
import { stepId } from '@starloom/core/browser';
import { type ReactNode, useEffect, useRef } from 'react';
import { Tag } from '../base/state.tsx';
import { Table, type TableColumn } from '../base/table.tsx';
import { formatClock } from '../format.ts';

const LEVEL_TONES = { info: 'neutral', warn: 'warning', error: 'danger' } as const;

const COLUMNS: readonly TableColumn<LogEntry>[] = [
  { id: 'time', header: 'Time', cell: ({ at }) => <code className="muted">{formatClock(at)}</code> },
  { id: 'level', header: 'Level', cell: ({ level }) => <Tag tone={LEVEL_TONES[level]}>{level}</Tag> },
  {
    id: 'step',
    header: 'Step',
    cell: ({ asset, partition }) => asset && <code className="muted">{stepId({ asset, partition })}</code>,
  },
  { id: 'message', header: 'Message', grow: true, cell: ({ message }) => <code className="cell-wrap">{message}</code> },
];

interface LogsTableProps {
  readonly entries: readonly LogEntry[];
  /** Keeps the newest line in view, except while the reader is pointing at the lines or has the focus there. */
  readonly following: boolean;
  readonly empty: ReactNode;
}

export function LogsTable({ entries, following, empty }: LogsTableProps) {
  const box = useRef<HTMLDivElement>(null);
  const newest = following ? entries.at(-1) : undefined;
  useEffect(() => {
    const lines = box.current?.querySelector('.table-scroll:not(:hover, :focus)');
    if (newest) lines?.scrollTo({ top: lines.scrollHeight });
  }, [newest]);
  return (
    <div ref={box} className="logs">
      <Table wraps label="Logs" columns={COLUMNS} rows={entries} empty={empty} />
    </div>
  );
}
