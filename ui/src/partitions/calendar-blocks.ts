import type { CalendarCell, PartitionLayout, PartitionScheme, Periods } from '@starloom/core';
import { GRAINS } from '@starloom/core/browser';

export interface Slot {
  readonly key: string;
  readonly label: string;
  /** Absent where the asset has no such partition. */
  readonly cell: CalendarCell | undefined;
}

/** A year of months or weeks, a month of days or a day of hours. */
export interface Block {
  readonly title: string;
  /** Zero lets the slots flow. */
  readonly columns: number;
  /** The column of the first slot, from 1: weeks start on Monday. */
  readonly firstColumn: number;
  readonly slots: readonly Slot[];
}

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

const monthOf = (date: string) => MONTHS[Number(date.slice(5, 7)) - 1] ?? '';
const lastNumber = (key: string) => String(Number(key.slice(-2)));

/** How one grain's periods are drawn. */
interface BlockStyle {
  readonly columns: number;
  /** The first and last key that could share a block with this one. */
  ends(key: string): readonly [first: string, last: string];
  title(firstKey: string): string;
  label(key: string): string;
  firstColumn?(firstKey: string): number;
}

function daysOfMonth(day: string): [string, string] {
  const last = new Date(`${day.slice(0, 7)}-01`);
  last.setUTCMonth(last.getUTCMonth() + 1, 0);
  return [`${day.slice(0, 7)}-01`, last.toISOString().slice(0, 10)];
}

const STYLES: Readonly<Record<PartitionLayout, BlockStyle | null>> = {
  none: null,
  key: null,
  month: {
    columns: 4,
    ends: (month) => [`${month.slice(0, 4)}-01`, `${month.slice(0, 4)}-12`],
    title: (month) => month.slice(0, 4),
    label: monthOf,
  },
  week: {
    columns: 13,
    ends: (week) => [`${week.slice(0, 4)}-W01`, GRAINS.week.periods.keyAt(Date.parse(`${week.slice(0, 4)}-12-28`))],
    title: (week) => week.slice(0, 4),
    label: lastNumber,
  },
  day: {
    columns: 7,
    ends: daysOfMonth,
    title: (day) => `${monthOf(day)} ${day.slice(0, 4)}`,
    label: lastNumber,
    firstColumn: (day) => new Date(day).getUTCDay() || 7,
  },
  hour: {
    columns: 6,
    ends: (hour) => [`${hour.slice(0, 10)}T00`, `${hour.slice(0, 10)}T23`],
    title: (hour) => `${lastNumber(hour.slice(0, 10))} ${monthOf(hour)}`,
    label: lastNumber,
  },
};

function datedBlocks(cells: readonly CalendarCell[], periods: Periods, style: BlockStyle): Block[] {
  const byKey = new Map(cells.map((cell) => [cell.partition, cell]));
  return [...new Map(cells.map((cell) => style.ends(cell.partition)))].map(([first, last]) => {
    const [from, to] = [periods.bounds(first), periods.bounds(last)];
    const keys = from && to ? periods.keysIn({ startMs: from.startMs, endMs: to.endMs }) : [];
    return {
      title: style.title(first),
      columns: style.columns,
      firstColumn: style.firstColumn?.(first) ?? 1,
      slots: keys.map((key) => ({ key, label: style.label(key), cell: byKey.get(key) })),
    };
  });
}

/** Only the blocks that hold a partition. */
export function calendarBlocks(cells: readonly CalendarCell[], { layout, bounds }: PartitionScheme): Block[] {
  const style = STYLES[layout];
  // In UTC, where no clock skips a block's first or last key.
  const periods = layout === 'none' || layout === 'key' ? null : GRAINS[layout].periods;
  const isDated = ({ partition }: CalendarCell) => bounds(partition) !== null;
  const others = cells
    .filter((cell) => !isDated(cell))
    .map((cell) => ({ key: cell.partition, label: cell.partition, cell }));
  return [
    ...(periods && style ? datedBlocks(cells.filter(isDated), periods, style) : []),
    ...(others.length > 0 ? [{ title: periods ? 'Other' : 'Keys', columns: 0, firstColumn: 1, slots: others }] : []),
  ];
}

/** Every period from the first partition to the last, so that a chart leaves a gap for one that is absent. */
export function slotsInOrder(
  cells: readonly CalendarCell[],
  { periods, bounds }: PartitionScheme,
): Omit<Slot, 'label'>[] {
  const byKey = new Map(cells.map((cell) => [cell.partition, cell]));
  const spans = cells.flatMap(({ partition }) => bounds(partition) ?? []);
  const [first, last] = [spans[0], spans.at(-1)];
  const between = periods && first && last ? periods.keysIn({ startMs: first.startMs, endMs: last.endMs }) : [];
  return [...new Set([...between, ...byKey.keys()])].map((key) => ({ key, cell: byKey.get(key) }));
}
