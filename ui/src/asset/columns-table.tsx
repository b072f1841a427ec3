import type { AssetProfile, NamedColumn } from '@starloom/core';
import { formatCount } from '@starloom/core/browser';
import { ArrowRight, KeyRound } from 'lucide-react';
import { Link } from '../base/link.tsx';
import { Table, type TableColumn } from '../base/table.tsx';
import { assetPath } from '../paths.ts';

function Constraints({ column: { key, notNull, references } }: { readonly column: NamedColumn }) {
  return (
    <span className="inline constraints">
      {key && (
        <span className="inline toned" data-tone="warning">
          <KeyRound />
          key
        </span>
      )}
      {!key && notNull && <span className="muted">not null</span>}
      {references && (
        <Link className="inline" href={assetPath(references.asset, { column: references.column })}>
          <ArrowRight role="img" aria-label="refers to" />
          {references.asset}.{references.column}
        </Link>
      )}
    </span>
  );
}

function profileColumns({ columns, rows }: AssetProfile): TableColumn<NamedColumn>[] {
  const measured = new Map(columns.map((one) => [one.column, one]));
  function nulls({ name }: NamedColumn) {
    const count = measured.get(name)?.nulls;
    if (!count) return <span className="muted">{count}</span>;
    return <span title={`${Number(((100 * count) / rows).toPrecision(3))}% of the rows`}>{formatCount(count)}</span>;
  }
  function range({ name }: NamedColumn) {
    const { min = null, max = null } = measured.get(name) ?? {};
    if (min === null) return null;
    return (
      <code className="column-range" title={`${min} to ${max}`}>
        <span className="truncate">{min || "''"}</span>
        {min !== max && (
          <span className="truncate">
            <span className="muted">to</span> {max}
          </span>
        )}
      </code>
    );
  }
  return [
    { id: 'nulls', header: 'Nulls', numeric: true, cell: nulls },
    { id: 'range', header: 'Range', cell: range },
  ];
}

/** A link may name a column that is far down the table. */
function reveal(button: HTMLElement | null): void {
  const { top = 0, bottom = 0 } = button?.getBoundingClientRect() ?? {};
  if (top < 0 || bottom > innerHeight) button?.scrollIntoView({ block: 'center' });
}

interface ColumnsTableProps {
  readonly profile: AssetProfile | undefined;
  readonly columns: readonly NamedColumn[];
  readonly selected: string | undefined;
  readonly onSelect: (name: string | null) => void;
}

export function ColumnsTable({ columns, profile, selected, onSelect }: ColumnsTableProps) {
  return (
    <Table
      label="Columns"
      rows={columns}
      rowKey={({ name }) => name}
      isSelected={({ name }) => name === selected}
      columns={[
        {
          id: 'name',
          header: 'Name',
          cell: ({ name }) => (
            <button
              type="button"
              className="text-button mono"
              ref={name === selected ? reveal : undefined}
              aria-pressed={name === selected}
              onClick={() => onSelect(name === selected ? null : name)}
            >
              {name}
            </button>
          ),
        },
        {
          id: 'type',
          header: 'Type',
          cell: ({ type }) => (
            <code className="muted cell-text column-type" title={type}>
              {type}
            </code>
          ),
        },
        { id: 'keys', header: 'Keys', cell: (column) => <Constraints column={column} /> },
        ...(profile?.rows ? profileColumns(profile) : []),
        {
          id: 'description',
          header: 'Description',
          grow: true,
          cell: ({ description }) => description && <span className="cell-wrap muted">{description}</span>,
        },
      ]}
    />
  );
}
