import type { PartitionDetail } from '@starloom/core';
import { stepId } from '@starloom/core/browser';
import type { ReactNode } from 'react';
import { CheckSummary } from '../asset/asset-state.tsx';
import { Checkbox } from '../base/fields.tsx';
import { Link } from '../base/link.tsx';
import { Prose } from '../base/prose.tsx';
import { StateLabel } from '../base/state.tsx';
import { type Sort, Table, type TableColumn } from '../base/table.tsx';
import { formatRows } from '../format.ts';
import { assetPath, runPath } from '../paths.ts';
import { builtColumns, versionColumns } from './version-columns.tsx';

export interface PartitionSelection {
  readonly selected: ReadonlySet<string>;
  readonly onSelect: (keys: readonly string[], selected: boolean) => void;
}

function selectColumn(
  keys: readonly string[],
  { selected, onSelect }: PartitionSelection,
): TableColumn<PartitionDetail> {
  const box = (label: string, own: readonly string[]) => (
    <Checkbox checked={own.every((key) => selected.has(key))} onChange={(checked) => onSelect(own, checked)}>
      <span className="visually-hidden">{label}</span>
    </Checkbox>
  );
  return {
    id: 'select',
    header: box('Select this page', keys),
    cell: ({ partition }) => partition !== null && box(`Select ${partition}`, [partition]),
  };
}

interface PartitionsTableProps extends PartitionSelection {
  readonly asset: string;
  readonly partitions: readonly PartitionDetail[];
  readonly sort: Sort;
  readonly onSort: (sort: Sort) => void;
  readonly empty: ReactNode;
}

export function PartitionsTable({ asset, partitions, sort, onSort, empty, ...selection }: PartitionsTableProps) {
  const keys = partitions.flatMap(({ partition }) => partition ?? []);

  function reason({ partition, reason, failedRunId }: PartitionDetail) {
    const text = { title: reason ?? undefined, children: <Prose>{reason}</Prose> };
    if (!failedRunId) return <span className="muted" {...text} />;
    return (
      <Link
        className="toned"
        data-tone="danger"
        href={runPath(failedRunId, { step: stepId({ asset, partition }) })}
        {...text}
      />
    );
  }

  const rejected: TableColumn<PartitionDetail> = {
    id: 'rejected',
    header: 'Rejected',
    numeric: true,
    cell: ({ partition, rejected }) =>
      rejected ? (
        <Link href={assetPath(asset, { tab: 'rejects', partition })}>{formatRows(rejected)}</Link>
      ) : (
        <span className="muted">{formatRows(rejected)}</span>
      ),
  };
  const checks: TableColumn<PartitionDetail> = {
    id: 'checks',
    header: 'Checks',
    sortable: true,
    cell: (row) => <CheckSummary checks={row.checks} />,
  };

  return (
    <Table
      label="Partitions"
      rows={partitions}
      rowKey={({ partition }) => partition ?? ''}
      isSelected={({ partition }) => selection.selected.has(partition ?? '')}
      sort={sort}
      onSort={onSort}
      empty={empty}
      columns={[
        ...(keys.length > 0 ? [selectColumn(keys, selection)] : []),
        {
          id: 'partition',
          header: 'Partition',
          sortable: true,
          cell: ({ partition }) => <span className="figures">{partition ?? 'All rows'}</span>,
        },
        { id: 'state', header: 'State', sortable: true, cell: ({ state }) => <StateLabel state={state} /> },
        { id: 'reason', header: 'Reason', grow: true, cell: reason },
        ...versionColumns(partitions),
        // A source rejects records, where a table has checks.
        partitions.some((row) => row.rejected !== null) ? rejected : checks,
        ...builtColumns,
      ]}
    />
  );
}
