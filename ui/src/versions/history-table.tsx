import type { VersionEntry } from '@starloom/core';
import { firstAndMore, formatCount } from '@starloom/core/browser';
import type { ReactNode } from 'react';
import { Link } from '../base/link.tsx';
import { Table } from '../base/table.tsx';
import { RelativeTime } from '../base/time.tsx';
import { BarChart } from '../charts/charts.tsx';
import { formatInstant } from '../format.ts';
import { RowsChange } from '../partitions/version-columns.tsx';
import { runPath } from '../paths.ts';

/** `versions` are the newest first. */
export function RowsOverTime({ versions }: { readonly versions: readonly VersionEntry[] }) {
  const points = versions.map(({ version, rows, at }) => ({
    label: `v${version}`,
    value: rows,
    note: formatInstant(at),
  }));
  return <BarChart label="Rows in each version" points={points.reverse()} height={150} />;
}

function partitionsOf({ partitions }: VersionEntry) {
  const [first] = partitions.filter((key) => key !== null).sort();
  return first === undefined ? null : firstAndMore(first, partitions.length);
}

interface HistoryTableProps<Entry> {
  readonly versions: readonly Entry[];
  readonly actions: (version: Entry) => ReactNode;
  readonly empty: ReactNode;
}

export function HistoryTable<Entry extends VersionEntry>({ versions, actions, empty }: HistoryTableProps<Entry>) {
  const partitions = { id: 'partitions', header: 'Partitions', cell: partitionsOf };
  return (
    <Table
      wraps
      label="Versions"
      rows={versions}
      rowKey={({ version }) => String(version)}
      empty={empty}
      columns={[
        { id: 'version', header: 'Version', cell: ({ version }) => <strong>v{version}</strong> },
        { id: 'at', header: 'Published', cell: ({ at }) => <RelativeTime at={at} /> },
        {
          id: 'run',
          header: 'Run',
          cell: ({ runId }) => (
            <Link className="mono run-id" href={runPath(runId)}>
              {runId}
            </Link>
          ),
        },
        ...(versions.some(partitionsOf) ? [partitions] : []),
        {
          id: 'reason',
          header: 'Why',
          grow: true,
          cell: ({ reason }) => <span className="cell-wrap muted">{reason}</span>,
        },
        { id: 'rows', header: 'Rows', numeric: true, cell: ({ rows }) => formatCount(rows) },
        { id: 'change', header: 'Change', numeric: true, cell: ({ rowsChange }) => <RowsChange by={rowsChange} /> },
        { id: 'actions', header: 'Actions', cell: (version) => <span className="inline">{actions(version)}</span> },
      ]}
    />
  );
}
