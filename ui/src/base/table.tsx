import { formatCount } from '@starloom/core/browser';
import { ArrowDown, ArrowUp, ChevronLeft, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from './button.tsx';

export interface TableColumn<Row> {
  readonly id: string;
  readonly header: ReactNode;
  readonly cell: (row: Row) => ReactNode;
  /** Aligned right. */
  readonly numeric?: boolean;
  /** Takes the spare width, and cuts its text short to fit. */
  readonly grow?: boolean;
  readonly sortable?: boolean;
}

export interface Sort {
  readonly by: string;
  readonly descending: boolean;
}

interface Sorting {
  readonly sort?: Sort;
  readonly onSort?: (sort: Sort) => void;
}

interface TableProps<Row> extends Sorting {
  readonly label: string;
  readonly columns: readonly TableColumn<Row>[];
  readonly rows: readonly Row[];
  /** The row's position, unless given. */
  readonly rowKey?: (row: Row) => string;
  readonly isSelected?: (row: Row) => boolean;
  /** Shown in place of a table with no rows. */
  readonly empty?: ReactNode;
  /** On a phone each row takes several lines, rather than scroll sideways. */
  readonly wraps?: boolean;
}

function HeaderCell<Row>({ column, sort, onSort }: Sorting & { readonly column: TableColumn<Row> }) {
  const current = sort?.by === column.id ? sort : null;
  const Arrow = current?.descending ? ArrowDown : ArrowUp;
  const descending = current ? !current.descending : column.numeric === true;
  return (
    <th
      scope="col"
      data-numeric={column.numeric}
      aria-sort={current ? (current.descending ? 'descending' : 'ascending') : undefined}
    >
      {column.sortable && onSort ? (
        <button type="button" onClick={() => onSort({ by: column.id, descending })}>
          {column.header}
          {current && <Arrow />}
        </button>
      ) : (
        column.header
      )}
    </th>
  );
}

export function Table<Row>({ label, columns, rows, rowKey, isSelected, empty, wraps, sort, onSort }: TableProps<Row>) {
  if (rows.length === 0 && empty) return empty;
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must take the focus, for the arrow keys
    <section className="table-scroll" aria-label={label} tabIndex={0}>
      <table className="table" aria-label={label} data-wraps={wraps}>
        <thead>
          <tr>
            {columns.map((column) => (
              <HeaderCell key={column.id} column={column} sort={sort} onSort={onSort} />
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, position) => (
            <tr key={rowKey?.(row) ?? position} data-selected={isSelected?.(row) || undefined}>
              {columns.map((column) => (
                <td key={column.id} data-column={column.id} data-numeric={column.numeric} data-grow={column.grow}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

interface PagerProps {
  readonly offset: number;
  readonly pageSize: number;
  readonly total: number;
  readonly onOffset: (offset: number) => void;
}

export function Pager({ offset, pageSize, total, onOffset }: PagerProps) {
  if (total <= pageSize && offset === 0) return null;
  const end = Math.min(total, offset + pageSize);
  const previous = Math.max(0, Math.min(offset, total) - pageSize);
  return (
    <footer className="panel-footer">
      <span className="muted">
        {formatCount(Math.min(offset + 1, end))}–{formatCount(end)} of {formatCount(total)}
      </span>
      <IconButton
        small
        icon={ChevronLeft}
        label="Previous page"
        disabled={offset === 0}
        onClick={() => onOffset(previous)}
      />
      <IconButton small icon={ChevronRight} label="Next page" disabled={end >= total} onClick={() => onOffset(end)} />
    </footer>
  );
}
