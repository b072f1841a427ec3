import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { REPOSITORY, starloom, temporaryFolder } from './support/cli.ts';

// The sink reads the catalog's files, as a backup of the project's folder would. Then another process uses the catalog.
const CONFIG = `
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { defineConfig, sink } from 'starloom';
import { productTotals } from './assets/product-totals.ts';

const visit = "const db = new (require(process.argv[1]))('.starloom/catalog.sqlite'); db.exec('select 1 from runs'); db.close()";
const backup = sink({
  name: 'backup',
  from: productTotals,
  retries: 0,
  async write() {
    for (const suffix of ['', '-wal', '-shm']) readFileSync('.starloom/catalog.sqlite' + suffix);
    execFileSync(process.execPath, ['-e', visit, ${JSON.stringify(join(REPOSITORY, 'node_modules/libsql'))}]);
    if (!existsSync('.starloom/catalog.sqlite-wal')) throw new Error('The log that the worker writes to was deleted.');
  },
});
export default defineConfig({ input: 'data', assets: [backup] });`;

test("a pipeline's code may read the catalog's files while another process uses them", async () => {
  const cwd = temporaryFolder(onTestFinished);
  cpSync(join(REPOSITORY, 'examples/starter'), cwd, { recursive: true });
  writeFileSync(join(cwd, 'starloom.config.ts'), CONFIG);

  const { code, stderr } = await starloom(['run'], { cwd });
  expect(code, stderr).toBe(0);
  const { stdout } = await starloom(['runs', '--json'], { cwd });
  expect(JSON.parse(stdout)).toMatchObject([{ status: 'succeeded', stepCounts: { running: 0, queued: 0 } }]);
});
