import { GRAINS } from './grains.ts';
import type { Grain } from './partitions.ts';

/** The partition of a source's files that have no date in their path. */
export const UNDATED = 'undated';

const PATH_DATES = [
  /(?<!\d)(\d{4})[-_.](\d\d)[-_.](\d\d)(?:(?:[T_ -]|\/(?:_?(?:hour|hr)=)?)(\d\d|(?<==)\d)(?!\d))?(?!\d)/g,
  /(?<!\d)((?:19|20)\d\d)(\d\d)(\d\d)(?:[T_-]?(\d\d)(?:\d\d){0,2})?(?!\d)/g,
  /(?<!\d)(?:year=)?(\d{4})\/(?:_?month=)?(\d\d?)\/(?:_?day=)?(\d\d?)(?:\/(?:_?hour=)?(\d\d?))?(?=[/.]|$)/g,
  /(?<!\d)(?:year=)?((?:19|20)\d\d)(?:[-_]|\/(?:_?month=)?)(\d\d?)(?!\d)/g,
];

/** The partition of a raw file: the last date in its path that is fine enough for the grain. */
export function partitionOfPath(path: string, grain: Grain): string {
  const { periods, keyOfDate } = GRAINS[grain];
  const week = [...path.matchAll(/(?<!\d)\d{4}-W\d\d(?!\d)/g)].at(-1)?.[0];
  if (week && periods.bounds(week)) return week;
  // Hive folders may escape the space in a time.
  const spaced = path.replace(/(?<=-\d\d)%20/g, ' ');
  const dates = PATH_DATES.flatMap((form) => [...spaced.matchAll(form)]).sort((a, b) => b.index - a.index);
  for (const [, year = '', ...rest] of dates) {
    const [month = '', day, hour] = rest.map((part) => part?.padStart(2, '0'));
    const key = keyOfDate({ year, month, day, hour });
    if (key !== null && periods.bounds(key)) return key;
  }
  return UNDATED;
}
