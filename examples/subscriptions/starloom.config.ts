import { defineConfig } from 'starloom';
import { balances } from './assets/balances.ts';
import { statements } from './assets/statements.ts';

// A subscription business that bills for several tenants, and keeps its books by New York's days.
export default defineConfig({
  name: 'Subscriptions',
  input: 'data',
  assets: [balances, statements],
});
