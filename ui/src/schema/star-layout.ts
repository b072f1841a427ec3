// Places a fact between its dimensions, with a line from each foreign key to the key that it refers to.
import type { NamedColumn } from '@starloom/core';
import type { Box, Point, Size } from '../lineage/arrange.ts';

export interface SchemaTable {
  readonly name: string;
  readonly columns: readonly NamedColumn[];
}

export interface PlacedTable extends SchemaTable, Box {
  readonly role: 'fact' | 'dimension';
  /** How many columns there was no room for. */
  readonly unlisted: number;
}

export interface StarLayout extends Size {
  readonly tables: readonly PlacedTable[];
  readonly lines: readonly { readonly column: string; readonly points: readonly Point[] }[];
}

// The style sheet has the same two heights.
const HEADER_HEIGHT = 40;
const ROW_HEIGHT = 24;
const WIDTH = 290;
const GAPS = { across: 150, down: 32 };
const MOST_PLAIN_COLUMNS = { fact: 16, dimension: 7 };

function sized({ name, columns }: SchemaTable, role: PlacedTable['role'], referred: ReadonlySet<string>) {
  const plain = columns.filter(
    (column) => !column.key && !column.references && !referred.has(`${name}.${column.name}`),
  );
  const unlisted = plain.length > MOST_PLAIN_COLUMNS[role] + 1 ? plain.slice(MOST_PLAIN_COLUMNS[role]) : [];
  const listed = columns.filter((column) => !unlisted.includes(column));
  const height = HEADER_HEIGHT + (listed.length + Math.min(1, unlisted.length)) * ROW_HEIGHT + 8;
  return { name, role, columns: listed, unlisted: unlisted.length, width: WIDTH, height };
}

const heightOf = (tables: readonly Size[]) => tables.reduce((sum, { height }) => sum + height + GAPS.down, -GAPS.down);

const rowMiddle = ({ y, columns }: PlacedTable, column: string) =>
  y + HEADER_HEIGHT + (columns.findIndex(({ name }) => name === column) + 0.5) * ROW_HEIGHT;

export function layOutStar(fact: SchemaTable, dimensions: readonly SchemaTable[]): StarLayout {
  const referred = new Set(fact.columns.flatMap(({ references: to }) => (to ? [`${to.asset}.${to.column}`] : [])));
  const around = dimensions.map((table) => sized(table, 'dimension', referred));
  const [left, right] = [around.filter((_, at) => at % 2 === 1), around.filter((_, at) => at % 2 === 0)];
  const stacks = [left, [sized(fact, 'fact', referred)], right].filter((stack) => stack.length > 0);
  const height = Math.max(...stacks.map(heightOf));
  const tables = stacks.flatMap((stack, across) =>
    stack.map((table, down) => ({
      ...table,
      x: across * (WIDTH + GAPS.across),
      y: Math.round((height - heightOf(stack)) / 2) + heightOf(stack.slice(0, down)) + GAPS.down,
    })),
  );
  const centre = tables.find(({ role }) => role === 'fact');
  const lines = fact.columns.flatMap(({ name: column, references }) => {
    const target = tables.find(({ name, role }) => role === 'dimension' && name === references?.asset);
    if (!centre || !target || !references) return [];
    const [fromX, toX] = target.x > centre.x ? [centre.x + WIDTH, target.x] : [centre.x, target.x + WIDTH];
    return [
      {
        column,
        points: [
          { x: fromX, y: rowMiddle(centre, column) },
          { x: toX, y: rowMiddle(target, references.column) },
        ],
      },
    ];
  });
  return { width: stacks.length * (WIDTH + GAPS.across) - GAPS.across, height, tables, lines };
}
