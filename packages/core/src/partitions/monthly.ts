import { partitionsBy } from './partitions.ts';
import type { TimeGrain } from './time-grain.ts';

/** Keys such as `2018-11`. */
export const monthly = partitionsBy('month');

export const MONTH: TimeGrain = {
  rules: {
    keyForm: /^\d{4}-\d\d$/,
    keyAt: (timeMs) => new Date(timeMs).toISOString().slice(0, 7),
    startOf: (key) => Date.parse(`${key}-01T00:00:00Z`),
    shift: (start, count) => start.setUTCMonth(start.getUTCMonth() + count),
  },
  columnTypes: ['timestamp', 'date'],
  folders: () => [
    { name: 'year', type: 'int', value: (key) => Number(key.slice(0, 4)) },
    { name: 'month', type: 'int', value: (key) => Number(key.slice(5)) },
  ],
  keyOfFolders: ([year, month = '']) => `${year}-${month.padStart(2, '0')}`,
  keyOfDate: ({ year, month }) => `${year}-${month}`,
};
