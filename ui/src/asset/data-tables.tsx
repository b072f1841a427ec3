import type { Cell, CheckResult, RejectedRecord, ResultRows } from '@starloom/core';
import { Table } from '../base/table.tsx';
import { formatRows } from '../format.ts';
import { Value } from './value.tsx';

export function PreviewTable({ columns, rows }: ResultRows) {
  return (
    <div className="data">
      <Table
        label="Rows"
        rows={rows}
        columns={columns.map(({ name, kind }, position) => ({
          id: String(position),
          header: name,
          numeric: kind === 'number' || undefined,
          cell: (row: readonly Cell[]) => <Value cell={row[position]} nested={kind === 'nested'} />,
        }))}
      />
    </div>
  );
}

export function OffendersTable({ label, sample }: { readonly label: string; readonly sample: CheckResult['sample'] }) {
  if (!sample[0]) return null;
  return (
    <div className="data">
      <Table
        label={label}
        rows={sample}
        columns={Object.keys(sample[0]).map((name) => ({
          id: name,
          header: name,
          cell: (row: CheckResult['sample'][number]) => <Value cell={row[name]} />,
        }))}
      />
    </div>
  );
}

export function RejectsTable({ records }: { readonly records: readonly RejectedRecord[] }) {
  return (
    <Table
      wraps
      label="Rejected records"
      rows={records}
      columns={[
        { id: 'file', header: 'File', cell: ({ file }) => <code>{file}</code> },
        { id: 'line', header: 'Line', numeric: true, cell: ({ line }) => formatRows(line) },
        {
          id: 'reason',
          header: 'Reason',
          cell: ({ reason }) => <span className="cell-wrap reject-reason">{reason}</span>,
        },
        {
          id: 'text',
          header: 'Record',
          grow: true,
          cell: ({ text }) => <code className="cell-wrap muted">{text}</code>,
        },
      ]}
    />
  );
}
