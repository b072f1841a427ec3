// A pull that stops at order 15,000 for as long as another session holds advisory lock 1.
import { defineConfig, int, source } from 'starloom';
import { fromPostgres } from 'starloom/postgres';

const query =
  'select * from orders where case when id = 15000 then pg_advisory_lock_shared(1) is not null else true end';

const orders = source({
  name: 'orders',
  pull: fromPostgres({ url: process.env.ORDERS_URL, query }),
  cursor: 'revision',
  ...(process.env.ORDERS_TIMEOUT_MS && { timeoutMs: Number(process.env.ORDERS_TIMEOUT_MS), retries: 0 }),
  columns: { id: int().key(), cents: int(), revision: int() },
});

export default defineConfig({ assets: [orders] });
