// Everything that `import … from 'starloom/dbt'` offers.
export { type DbtSettings, dbt } from './dbt.ts';
