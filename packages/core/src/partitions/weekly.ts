import { DAY_MS } from '../common/zones.ts';
import { partitionsBy } from './partitions.ts';
import type { TimeGrain } from './time-grain.ts';

/** ISO weeks, which start on Monday, with keys such as `2025-W09`. */
export const weekly = partitionsBy('week');

const WEEK_MS = 7 * DAY_MS;

/** 1970 began on a Thursday. */
const mondayOf = (timeMs: number) => Math.floor((timeMs + 3 * DAY_MS) / WEEK_MS) * WEEK_MS - 3 * DAY_MS;
const firstMondayOf = (year: string) => mondayOf(Date.parse(`${year}-01-04T00:00:00Z`));

/** A week belongs to the year of its Thursday. */
function keyAt(timeMs: number): string {
  const monday = mondayOf(timeMs);
  const year = new Date(monday + 3 * DAY_MS).toISOString().slice(0, 4);
  return `${year}-W${String((monday - firstMondayOf(year)) / WEEK_MS + 1).padStart(2, '0')}`;
}

export const WEEK: TimeGrain = {
  rules: {
    keyForm: /^\d{4}-W\d\d$/,
    keyAt,
    startOf: (key) => firstMondayOf(key.slice(0, 4)) + (Number(key.slice(6)) - 1) * WEEK_MS,
    shift: (start, count) => start.getTime() + count * WEEK_MS,
  },
  columnTypes: ['timestamp', 'date'],
  // Not `week`, which is the likeliest name for the table's own column.
  folders: () => [{ name: 'iso_week', type: 'text', value: (key) => key }],
  keyOfFolders: ([week = '']) => week,
  keyOfDate({ year, month, day }) {
    const timeMs = Date.parse(`${year}-${month}-${day}T00:00:00Z`);
    return Number.isNaN(timeMs) ? null : keyAt(timeMs);
  },
};
