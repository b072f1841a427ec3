import type { AssetSummary } from '@starloom/core';
import type { ReactNode } from 'react';
import { Link } from '../base/link.tsx';
import { Name, NamesInView } from '../base/name.tsx';
import { StateLabel } from '../base/state.tsx';
import { type Sort, Table, type TableColumn } from '../base/table.tsx';
import { RelativeTime } from '../base/time.tsx';
import { formatBytes, formatRows } from '../format.ts';
import { assetPath } from '../paths.ts';
import { AssetState, CheckSummary, otherProblems } from './asset-state.tsx';
import { LabelLink, TagLinks } from './labels.tsx';

const measure = { numeric: true, sortable: true };

const COLUMNS: readonly TableColumn<AssetSummary>[] = [
  {
    id: 'name',
    header: 'Asset',
    sortable: true,
    cell: ({ name }) => (
      <Link className="cell-name" href={assetPath(name)} aria-label={name}>
        <Name>{name}</Name>
      </Link>
    ),
  },
  {
    id: 'state',
    header: 'State',
    sortable: true,
    cell: (summary) => (
      <span className="inline">
        <AssetState summary={summary} />
        {otherProblems(summary).map((kind) => (
          <StateLabel key={kind} state={kind} />
        ))}
      </span>
    ),
  },
  { id: 'kind', header: 'Kind', sortable: true, cell: ({ kind }) => <span className="muted">{kind}</span> },
  { id: 'group', header: 'Group', sortable: true, cell: ({ group }) => <LabelLink kind="group" value={group} /> },
  { id: 'owner', header: 'Owner', sortable: true, cell: ({ owner }) => <LabelLink kind="owner" value={owner} /> },
  { id: 'tags', header: 'Tags', cell: ({ tags }) => <TagLinks tags={tags} /> },
  { id: 'checks', header: 'Checks', grow: true, cell: ({ checks }) => <CheckSummary checks={checks} /> },
  { id: 'rows', header: 'Rows', ...measure, cell: ({ rows, builtAt }) => formatRows(builtAt === null ? null : rows) },
  { id: 'bytes', header: 'Size', ...measure, cell: ({ bytes }) => formatBytes(bytes || null) },
  { id: 'built', header: 'Last built', ...measure, cell: ({ builtAt }) => <RelativeTime at={builtAt} /> },
];

interface AssetsTableProps {
  readonly assets: readonly AssetSummary[];
  readonly sort: Sort;
  readonly onSort: (sort: Sort) => void;
  readonly empty: ReactNode;
}

export function AssetsTable({ assets, ...table }: AssetsTableProps) {
  const unused: string[] = (['group', 'owner', 'tags'] as const).filter(
    (label) => label !== table.sort.by && !assets.some((asset) => asset[label]?.length),
  );
  const columns = COLUMNS.filter(({ id }) => !unused.includes(id));
  return (
    <NamesInView value={assets.map(({ name }) => name)}>
      <Table label="Assets" columns={columns} rows={assets} rowKey={({ name }) => name} {...table} />
    </NamesInView>
  );
}
