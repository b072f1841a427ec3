import { bigint, boolean, decimal, defineConfig, int, monthly, source, text, timestamp } from 'starloom';
import { fromPostgres } from 'starloom/postgres';

const orders = source({
  name: 'orders',
  pull: fromPostgres({ url: process.env.ORDERS_URL, table: 'orders' }),
  ...(process.env.BY_MONTH && { partitions: monthly('placed_at') }),
  columns: {
    id: bigint().key(),
    customer_id: int(),
    status: text(),
    email: text(),
    total: decimal(12, 2),
    is_gift: boolean(),
    placed_at: timestamp(),
    updated_at: timestamp(),
  },
});

export default defineConfig({ name: 'Orders', assets: [orders] });
