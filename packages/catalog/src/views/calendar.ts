import { type AssetDescription, type Calendar, type PartitionLayout, schemeOf } from '@starloom/core';
import type { Catalog } from '../catalog.ts';
import { runningPartitions } from './assets.ts';
import { keyOrder } from './paging.ts';

/** A page of the calendar is a month of hours, a year of days or weeks, or all the months. */
const PERIOD_LENGTH: Readonly<Record<PartitionLayout, number>> = {
  hour: 7,
  day: 4,
  week: 4,
  month: 0,
  key: 0,
  none: 0,
};
const MOST_CELLS = 1000;
/** Sorts after every digit, `-` and `T`, and before the `undated` partition. */
const PAST_DATES = 'U';

/** The latest period, unless one is asked for. */
export async function calendar(
  catalog: Catalog,
  { name, partitions }: AssetDescription,
  asked?: string,
): Promise<Calendar> {
  const { layout } = schemeOf(partitions);
  const length = PERIOD_LENGTH[layout];
  const own = catalog.db.selectFrom('partitions').where('asset', '=', name);

  async function nearestPeriod(side: '<' | '>', key: string): Promise<string | null> {
    if (length === 0) return null;
    const row = await own
      .select('partition')
      .where('partition', side, key)
      .orderBy('partition', side === '<' ? 'desc' : 'asc')
      .limit(1)
      .executeTakeFirst();
    return row && row.partition < PAST_DATES ? row.partition.slice(0, length) : null;
  }

  const period = (asked?.length === length ? asked : await nearestPeriod('<', PAST_DATES)) ?? '';
  const within = period ? own.where('partition', '>', period).where('partition', '<', period + PAST_DATES) : own;
  const rows = await within
    .select(['partition', 'state', 'rows'])
    .orderBy(keyOrder(layout, 'desc'))
    .limit(MOST_CELLS)
    .execute();
  const running = (await runningPartitions(catalog)).get(name);
  return {
    period,
    earlier: await nearestPeriod('<', period),
    later: await nearestPeriod('>', period + PAST_DATES),
    cells: rows.reverse().map((row) => (running?.has(row.partition) ? { ...row, state: 'running' } : row)),
  };
}
