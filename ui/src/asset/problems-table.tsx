import type { Problem } from '@starloom/core';
import { firstAndMore, plural } from '@starloom/core/browser';
import type { ReactNode } from 'react';
import { Link } from '../base/link.tsx';
import { StateLabel } from '../base/state.tsx';
import { Table } from '../base/table.tsx';
import { assetPath } from '../paths.ts';
import { FailureText } from '../runs/run-summary.tsx';

interface ProblemsTableProps {
  readonly label: string;
  readonly problems: readonly Problem[];
  readonly action: (problem: Problem) => ReactNode;
}

function Blocked({ assets }: { readonly assets: readonly string[] }) {
  return (
    <details className="problem-blocks">
      <summary>Blocks {plural(assets.length, 'asset')}</summary>
      <div className="cluster">
        {assets.map((asset) => (
          <Link key={asset} href={assetPath(asset)}>
            {asset}
          </Link>
        ))}
      </div>
    </details>
  );
}

export function ProblemsTable({ label, problems, action }: ProblemsTableProps) {
  return (
    <div className="problems rows-as-cards">
      <Table
        label={label}
        rows={problems}
        rowKey={({ asset, kind }) => `${asset} ${kind}`}
        columns={[
          { id: 'state', header: 'State', cell: ({ kind }) => <StateLabel state={kind} /> },
          {
            id: 'asset',
            header: 'Asset',
            cell: ({ asset, partition, count }) => (
              <div className="problem-asset">
                <Link href={assetPath(asset)}>{asset}</Link>
                {partition && <div className="muted figures truncate">{firstAndMore(partition, count)}</div>}
              </div>
            ),
          },
          {
            id: 'cause',
            header: 'Cause',
            grow: true,
            cell: ({ cause, blocks }) => (
              <div className="cell-wrap">
                <FailureText error={cause} />
                {blocks.length > 0 && <Blocked assets={blocks} />}
              </div>
            ),
          },
          {
            id: 'action',
            header: 'Action',
            numeric: true,
            cell: (problem) => <span className="inline">{action(problem)}</span>,
          },
        ]}
      />
    </div>
  );
}
