// What a build from scratch gives for a shop, worked out from the documented rules with none of Starloom's code.
import { type Code, type Layout, tableLayoutOf } from './shop-code.ts';

export interface Order {
  readonly id: number;
  /** Such as `2025-03-01 08:00:00`. */
  readonly sold_at: string;
  readonly region: string;
  readonly amount: number | null;
}

/** The orders of every raw file that the lake has seen, by the day in the file's name. */
export type Files = ReadonlyMap<string, readonly Order[]>;

export function partitionOf(layout: Layout, { sold_at, region }: Pick<Order, 'sold_at' | 'region'>): string | null {
  return { day: sold_at.slice(0, 10), month: sold_at.slice(0, 7), key: region, none: null }[layout];
}

function lastOfEachKey(orders: readonly Order[], { key }: Code): readonly Order[] {
  if (key.length === 0) return orders;
  return orders.filter(
    (order) => orders.findLast((other) => key.every((part) => other[part] === order[part])) === order,
  );
}

/** Each of the source's partitions, with its records in path order, and one of each key. */
export function stagedOrders(files: Files, code: Code): Map<string | null, readonly Order[]> {
  const staged = new Map<string | null, readonly Order[]>();
  for (const day of [...files.keys()].sort()) {
    const partition = partitionOf(code.sourceLayout, { sold_at: day, region: '' });
    staged.set(partition, lastOfEachKey([...(staged.get(partition) ?? []), ...(files.get(day) ?? [])], code));
  }
  return staged;
}

/** One record of each key, across the partitions. */
export function standingOrders(files: Files, code: Code): readonly Order[] {
  return lastOfEachKey([...stagedOrders(files, code).values()].flat(), code);
}

/** Each of the table's partitions that has rows. */
export function expectedSales(files: Files, code: Code): Map<string | null, Order[]> {
  const layout = tableLayoutOf(code);
  const staged = standingOrders(files, code);
  const sales = new Map<string | null, Order[]>();
  for (const partition of new Set(staged.map((order) => partitionOf(layout, order)))) {
    const isOwn = (order: Order) => partitionOf(layout, order) === partition;
    const rows = staged.filter(isOwn).map((order) => (code.amountColumn ? order : { ...order, amount: null }));
    if (rows.length > 0) sales.set(partition, rows);
  }
  return sales;
}

export function hiveFolderOf(layout: Layout, partition: string | null): string {
  const month = `year=${partition?.slice(0, 4)}/month=${Number(partition?.slice(5, 7))}`;
  return { day: `date=${partition}`, month, key: `region=${partition}`, none: '.' }[layout];
}
