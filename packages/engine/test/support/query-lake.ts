import { type Cell, type Config, describeAssets, loadPipeline } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import { runQuery } from '@starloom/query';

/** What `starloom sql` answers, without the start-up of a command. Numbers, which it gives as text, are numbers here. */
export async function queryLake(lake: Lake, config: Config, text: string): Promise<(Cell | number)[][]> {
  const { columns, batches } = await runQuery(
    { lake, assets: describeAssets(loadPipeline(config)), withSources: true },
    text,
  );
  const typed = (cell: Cell, index: number) =>
    cell !== null && columns[index]?.kind === 'number' ? Number(cell) : cell;
  const rows: (Cell | number)[][] = [];
  for await (const batch of batches) rows.push(...batch.map((row) => row.map(typed)));
  return rows;
}
