import { defineConfig, int, sql, type Table, table } from 'starloom';

/** A chain of one-row tables, each one more than the last: next to no work, so it shows what a step itself costs. */
const columns = { n: int().key() };
let last: Table<typeof columns> = table({ name: 'link_1', columns, sql: () => sql`select 1 as n` });
for (let n = 2; n <= Number(process.env.STEPS); n++) {
  last = table({
    name: `link_${n}`,
    from: { previous: last },
    columns,
    sql: ({ previous }) => sql`select n + 1 as n from ${previous}`,
  });
}

export default defineConfig({ name: 'Chain', assets: [last] });
