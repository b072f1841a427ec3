import { partitionsBy } from './partitions.ts';
import type { TimeGrain } from './time-grain.ts';

/** Keys such as `2018-11-12`. */
export const daily = partitionsBy('day');

export const DAY: TimeGrain = {
  rules: {
    keyForm: /^\d{4}-\d\d-\d\d$/,
    keyAt: (timeMs) => new Date(timeMs).toISOString().slice(0, 10),
    startOf: (key) => Date.parse(`${key}T00:00:00Z`),
    shift: (start, count) => start.setUTCDate(start.getUTCDate() + count),
  },
  columnTypes: ['timestamp', 'date'],
  // A date column has one value in a day, so it can live in the path.
  folders: (column, columnType) => [
    { name: columnType === 'date' ? column : 'date', type: 'date', value: (key) => key },
  ],
  keyOfFolders: ([date = '']) => date,
  keyOfDate: ({ year, month, day }) => (day ? `${year}-${month}-${day}` : null),
};
