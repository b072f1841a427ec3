import { daily, double, int, keyed, monthly, sql, table, text, timestamp } from 'starloom';
import { ordersWith, SALE_COLUMNS, salesOf, shop } from './shop.ts';

export type Layout = 'day' | 'month' | 'key' | 'none';

/** The choices in a shop's code that the property test changes. */
export interface Code {
  readonly source: { readonly name: string; readonly was?: string };
  readonly table: { readonly name: string; readonly was?: string };
  /** The source's column for the raw field `amount`. Null while it is dropped. */
  readonly amountColumn: string | null;
  readonly key: readonly ('id' | 'sold_at')[];
  readonly amountType: 'int' | 'double' | 'text';
  readonly sourceLayout: Exclude<Layout, 'key'>;
  readonly tableLayout: Layout;
}

export const FIRST_CODE: Code = {
  source: { name: 'orders' },
  table: { name: 'sales' },
  amountColumn: 'amount',
  key: ['id'],
  amountType: 'int',
  sourceLayout: 'day',
  tableLayout: 'day',
};

const PARTITIONS = {
  day: daily('sold_at'),
  month: monthly('sold_at'),
  key: keyed('region', ['north', 'south']),
  none: undefined,
};

/** A table takes its periods from its source, so it has none while the source has none. */
export function tableLayoutOf({ sourceLayout, tableLayout }: Code): Layout {
  return sourceLayout === 'none' && tableLayout !== 'key' ? 'none' : tableLayout;
}

export function configOf(code: Code) {
  const { amountColumn, key } = code;
  const orders = ordersWith({
    ...code.source,
    partitions: PARTITIONS[code.sourceLayout],
    columns: {
      id: key.includes('id') ? int().key() : int(),
      sold_at: key.includes('sold_at') ? timestamp().key() : timestamp().notNull(),
      region: text(),
      ...(amountColumn && { [amountColumn]: int().from('amount') }),
    },
  });
  const amount = amountColumn ? sql.id(amountColumn) : sql`null::int`;
  const sales = salesOf(orders, {
    ...code.table,
    partitions: PARTITIONS[tableLayoutOf(code)],
    columns: { ...SALE_COLUMNS, id: int(), amount: { int, double, text }[code.amountType]() },
    sql: ({ orders }) => sql`select id, sold_at, region, ${amount} as amount from ${orders}`,
  });
  const totals = table({
    name: 'totals',
    from: { sales },
    columns: { orders: int(), amount: int() },
    sql: ({ sales }) => sql`select count(*) as orders, coalesce(sum(amount::double), 0) as amount from ${sales}`,
  });
  return shop(totals);
}
