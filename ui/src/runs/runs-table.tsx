import type { RunRecord } from '@starloom/core';
import { formatCount } from '@starloom/core/browser';
import type { ReactNode } from 'react';
import { Link } from '../base/link.tsx';
import { Prose } from '../base/prose.tsx';
import { StateLabel } from '../base/state.tsx';
import { Table, type TableColumn } from '../base/table.tsx';
import { Elapsed, RelativeTime } from '../base/time.tsx';
import { runPath } from '../paths.ts';
import { describeRun, describeTrigger, RunProgress } from './run-summary.tsx';

const COLUMNS: readonly TableColumn<RunRecord>[] = [
  { id: 'state', header: 'State', cell: ({ status }) => <StateLabel state={status} /> },
  {
    id: 'run',
    header: 'Run',
    cell: ({ id }) => (
      <Link className="mono run-id" href={runPath(id)}>
        {id}
      </Link>
    ),
  },
  {
    id: 'selection',
    header: 'Selection',
    grow: true,
    cell: (run) => (
      <div className="run-what">
        <div className="truncate">{describeRun(run)}</div>
        {run.error && (
          <div className="truncate toned" data-tone="danger" title={run.error.message}>
            <Prose>{run.error.message}</Prose>
          </div>
        )}
      </div>
    ),
  },
  { id: 'steps', header: 'Steps built', cell: (run) => <RunProgress run={run} /> },
  { id: 'rows', header: 'Rows written', numeric: true, cell: ({ rowsWritten }) => formatCount(rowsWritten) },
  {
    id: 'duration',
    header: 'Duration',
    numeric: true,
    cell: (run) => <Elapsed from={run.createdAt} to={run.finishedAt} />,
  },
  { id: 'trigger', header: 'Trigger', cell: (run) => <span className="muted">{describeTrigger(run)}</span> },
  {
    id: 'by',
    header: 'By',
    cell: ({ launchedBy }) =>
      launchedBy && (
        <span className="cell-text muted" title={launchedBy}>
          {launchedBy}
        </span>
      ),
  },
  {
    id: 'started',
    header: 'Started',
    cell: ({ createdAt }) => (
      <span className="muted">
        <RelativeTime at={createdAt} />
      </span>
    ),
  },
];

export function RunsTable({ runs, empty }: { readonly runs: readonly RunRecord[]; readonly empty?: ReactNode }) {
  return (
    <div className="run-list">
      <Table wraps label="Runs" columns={COLUMNS} rows={runs} rowKey={({ id }) => id} empty={empty} />
    </div>
  );
}
