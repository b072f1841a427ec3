import { partitionsBy } from './partitions.ts';
import type { TimeGrain } from './time-grain.ts';

/** Keys such as `2018-11-12T05`. */
export const hourly = partitionsBy('hour');

export const HOUR: TimeGrain = {
  rules: {
    keyForm: /^\d{4}-\d\d-\d\dT\d\d$/,
    keyAt: (timeMs) => new Date(timeMs).toISOString().slice(0, 13),
    startOf: (key) => Date.parse(`${key}:00:00Z`),
    shift: (start, count) => start.setUTCHours(start.getUTCHours() + count),
  },
  columnTypes: ['timestamp'],
  folders: () => [
    { name: 'date', type: 'date', value: (key) => key.slice(0, 10) },
    { name: 'hour', type: 'int', value: (key) => Number(key.slice(11)) },
  ],
  keyOfFolders: ([date, hour = '']) => `${date}T${hour.padStart(2, '0')}`,
  keyOfDate: ({ year, month, day, hour }) => (hour ? `${year}-${month}-${day}T${hour}` : null),
};
