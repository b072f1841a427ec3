import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Fills a folder once, and keeps it for later benchmarks until `recipe` changes. An interrupted attempt starts again. */
export async function keepFolder(folder: string, recipe: string, fill: () => Promise<unknown>): Promise<void> {
  const record = join(folder, '_recipe');
  if (existsSync(record) && readFileSync(record, 'utf8') === recipe) return;
  console.error(`  preparing ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await fill();
  writeFileSync(record, recipe);
}
