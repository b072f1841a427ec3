import type { Cell, RowDifference } from '@starloom/core';
import { firstAndMore, formatCount, plural } from '@starloom/core/browser';
import { Value } from '../asset/value.tsx';
import { Facts } from '../base/page.tsx';
import { Tag } from '../base/state.tsx';
import { Table } from '../base/table.tsx';
import { changedPart } from './changed-part.ts';

interface Difference {
  readonly key: readonly string[];
  readonly changed: number;
  readonly added: { readonly rows: number };
  readonly removed: { readonly rows: number };
  readonly columns: readonly { readonly column: string; readonly rows: number }[];
  readonly schema: readonly {
    readonly column: string;
    readonly before: string | null;
    readonly after: string | null;
  }[];
  readonly partitions: readonly (string | null)[];
  readonly sample?: readonly RowDifference[];
}

function kindOf({ before, after }: RowDifference) {
  if (before && after) return <Tag tone="warning">changed</Tag>;
  return after ? <Tag tone="success">added</Tag> : <Tag tone="danger">removed</Tag>;
}

function ChangedValue({ cell, other }: { readonly cell: Cell | undefined; readonly other: Cell | undefined }) {
  if (cell === '') return <span className="cell-null">empty</span>;
  if (typeof cell !== 'string') return <Value cell={cell} />;
  return <span title={cell}>{changedPart(cell, other ?? '')}</span>;
}

function cellOf({ before, after, changed }: RowDifference, column: string) {
  if (changed.includes(column)) {
    return (
      <span className="cell-changed">
        <del>
          <ChangedValue cell={before?.[column]} other={after?.[column]} />
        </del>
        <span aria-hidden="true">→</span>
        <ins>
          <ChangedValue cell={after?.[column]} other={before?.[column]} />
        </ins>
      </span>
    );
  }
  const side = [after, before].find((values) => values && Object.hasOwn(values, column));
  return side && <Value cell={side[column]} />;
}

function describeType({ column, before, after }: Difference['schema'][number]): string {
  if (before === null) return `${column} is new, as ${after}`;
  return after === null ? `${column} is gone` : `${column} was ${before}, and is ${after}`;
}

export function DiffView({ difference }: { readonly difference: Difference }) {
  const { key, changed, added, removed, columns, schema, partitions, sample = [] } = difference;
  const total = changed + added.rows + removed.rows;
  const [partition] = partitions;
  // The key, then what changed, so that neither is scrolled out of sight.
  const all = sample.flatMap(({ before, after }) => Object.keys({ ...after, ...before }));
  const names = new Set([...key.filter((name) => all.includes(name)), ...columns.map(({ column }) => column), ...all]);
  return (
    <>
      <div className="panel-body">
        <Facts
          facts={{
            Rows: (
              <strong>{`${formatCount(changed)} changed, ${formatCount(added.rows)} added, ${formatCount(removed.rows)} removed`}</strong>
            ),
            Values: columns.map(({ column, rows }) => `${column} in ${plural(rows, 'row')}`).join(', '),
            Columns: schema.map(describeType).join('; '),
            Partitions: partition && firstAndMore(partition, partitions.length),
            'Paired by':
              key.map((name) => (name === '_partition' ? 'partition' : name)).join(', ') ||
              'No key, so a changed row counts as one removed and one added',
          }}
        />
      </div>
      {sample.length > 0 && (
        <div className="data diff">
          <Table
            label="Rows that differ"
            rows={sample}
            columns={[
              { id: 'kind', header: 'Row', cell: kindOf },
              ...[...names].map((name) => ({
                id: `column ${name}`,
                header: name,
                cell: (row: RowDifference) => cellOf(row, name),
              })),
            ]}
          />
        </div>
      )}
      {sample.length < total && (
        <p className="panel-note">
          These are {formatCount(sample.length)} of the {formatCount(total)} rows that differ.
        </p>
      )}
    </>
  );
}
