// A small pipeline whose parts a test can change one at a time.
import { daily, defineConfig, int, StarloomError, sink, source, sql, table, text, timestamp } from 'starloom';

type SourceSettings = Partial<Parameters<typeof source>[0]>;
type TableSettings = Partial<Parameters<typeof table>[0]>;
type SinkSettings = Partial<Parameters<typeof sink>[0]>;

export const ORDER_COLUMNS = { id: int().key(), sold_at: timestamp().notNull(), region: text(), amount: int() };
export const SALE_COLUMNS = { id: int().key(), sold_at: timestamp(), region: text(), amount: int() };

export const ordersWith = (settings: SourceSettings = {}) =>
  source({ name: 'orders', path: 'orders', partitions: daily('sold_at'), columns: ORDER_COLUMNS, ...settings });

export const salesOf = (orders = ordersWith(), settings: TableSettings = {}) =>
  table({
    name: 'sales',
    from: { orders },
    partitions: daily('sold_at'),
    columns: SALE_COLUMNS,
    sql: ({ orders }) => sql`from ${orders}`,
    ...settings,
  });

export const shop = (...assets: Parameters<typeof defineConfig>[0]['assets']) => defineConfig({ name: 'Shop', assets });

/** Makes `sales` from a function, which notes each partition that it is called for and fails those in `broken`. */
export class WatchedSales {
  readonly calls: (string | null)[] = [];
  readonly broken = new Set<string | null>();

  of(orders = ordersWith(), settings: TableSettings = {}) {
    return salesOf(orders, {
      sql: undefined,
      build: async ({ orders }, { partition }) => {
        this.calls.push(partition.key);
        if (this.broken.has(partition.key)) throw new StarloomError('data', 'This partition is broken.');
        return sql`from ${orders}`;
      },
      ...settings,
    });
  }
}

interface Sale {
  readonly id: number;
  readonly sold_at: Date;
  readonly region: string;
  readonly amount: number;
}

/** A sink's destination, kept in both of the usual ways: a file for each key, and one table whose rows are replaced. */
export class Warehouse {
  readonly calls: (string | null)[] = [];
  /** Runs in a write, when the old rows are gone and the new ones are not yet there. */
  midway: () => unknown = () => {};
  readonly #files = new Map<string | null, Sale[]>();
  #table: Sale[] = [];

  sinkOf(sales = salesOf(), settings: SinkSettings = {}) {
    return sink({
      name: 'copy',
      from: sales,
      retries: 0,
      write: async (rows, { db, partition: { key, start, end } }) => {
        this.calls.push(key);
        const isReplaced = ({ sold_at, region }: Sale) =>
          start && end ? sold_at >= start && sold_at < end : key === null || region === key;
        this.#files.delete(key);
        this.#table = this.#table.filter((sale) => !isReplaced(sale));
        await this.midway();
        const written = (await db.all(sql`from ${rows}`)) as unknown as Sale[];
        this.#files.set(key, written);
        this.#table.push(...written);
      },
      ...settings,
    });
  }

  /** Ids and amounts, in order. */
  contents() {
    const listed = (sales: Sale[]) => sales.map(({ id, amount }) => [id, amount]).sort();
    return { files: listed([...this.#files.values()].flat()), table: listed(this.#table) };
  }
}
