// The public API: everything that `import … from 'starloom/postgres'` offers.
export { fromPostgres, type PostgresSource } from './from-postgres.ts';
export { type PostgresSink, toPostgres } from './to-postgres.ts';
