import { defineConfig, int, sql, type Table, table, text } from 'starloom';
import { modelGraph, ROWS_A_MODEL } from './graph.ts';

const columns = { id: int().key(), label: text() };
const tables = new Map<string, Table<typeof columns>>();

for (const { name, group, parents, label } of modelGraph(Number(process.env.TABLES))) {
  const [a, b] = (parents ?? []).map((parent) => tables.get(parent));
  const settings = { name, group, columns };
  tables.set(
    name,
    a && b
      ? table({
          ...settings,
          from: { a, b },
          sql: ({ a, b }) => sql`select id, a.label from ${a} a join ${b} b using (id)`,
        })
      : table({ ...settings, sql: () => sql`select range::int as id, ${label} as label from range(${ROWS_A_MODEL})` }),
  );
}

export default defineConfig({ name: 'Many tables', assets: [...tables.values()] });
