import type { Version } from '@starloom/core';
import { formatCount } from '@starloom/core/browser';
import { Link } from '../base/link.tsx';
import { Table, type TableColumn } from '../base/table.tsx';
import { RelativeTime } from '../base/time.tsx';
import { formatBytes, formatDuration, formatMetricName, formatMetricOrNone, formatRows, NONE } from '../format.ts';
import { runPath } from '../paths.ts';

export function RowsChange({ by }: { readonly by: number | null }) {
  if (!by) return <span className="muted">{by ?? NONE}</span>;
  return (
    <span className="toned" data-tone={by > 0 ? 'success' : 'warning'}>
      {by > 0 ? '+' : '−'}
      {formatCount(Math.abs(by))}
    </span>
  );
}

function change({ rows, previousRows }: Version) {
  return <RowsChange by={rows === null || previousRows === null ? null : rows - previousRows} />;
}

/** What a build came to. There is a column for each metric that any of `versions` has. */
export function versionColumns(versions: readonly Version[]): TableColumn<Version>[] {
  const measure = { numeric: true, sortable: true };
  const metrics = [...new Set(versions.flatMap((version) => Object.keys(version.metrics)))];
  return [
    { id: 'rows', header: 'Rows', ...measure, cell: ({ rows }) => formatRows(rows) },
    { id: 'change', header: 'Change', ...measure, cell: change },
    ...metrics.map((name) => ({
      id: `metric ${name}`,
      header: formatMetricName(name),
      numeric: true,
      cell: (version: Version) => formatMetricOrNone(name, version.metrics[name] ?? null),
    })),
    { id: 'bytes', header: 'Size', ...measure, cell: ({ bytes }) => formatBytes(bytes) },
    { id: 'duration', header: 'Duration', ...measure, cell: ({ durationMs }) => formatDuration(durationMs) },
  ];
}

export const builtColumns: TableColumn<Version>[] = [
  { id: 'built', header: 'Built', sortable: true, cell: ({ builtAt }) => <RelativeTime at={builtAt} /> },
  {
    id: 'run',
    header: 'Run',
    cell: ({ runId }) =>
      runId && (
        <Link className="mono run-id" href={runPath(runId)}>
          {runId}
        </Link>
      ),
  },
];

export function VersionsTable({ versions }: { readonly versions: readonly Version[] }) {
  const partition: TableColumn<Version> = {
    id: 'partition',
    header: 'Partition',
    grow: true,
    cell: (row) => row.partition ?? 'All rows',
  };
  return (
    <Table wraps label="Builds" rows={versions} columns={[...builtColumns, partition, ...versionColumns(versions)]} />
  );
}
