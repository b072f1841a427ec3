import { defineConfig, models } from 'starloom';
import { productTotals } from './assets/product-totals.ts';

export default defineConfig({
  name: 'Coffee shop',
  input: 'data',
  output: 'lake',
  // Each .sql file in models/ is a table. What these are made from is included too.
  assets: [models('models'), productTotals],
});
