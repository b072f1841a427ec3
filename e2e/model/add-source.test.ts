import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { starloom, temporaryFolder } from '../support/cli.ts';

test('add source gives an empty project its first asset, in the encoding that it is told', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const config = "import { defineConfig } from 'starloom';\nexport default defineConfig({ assets: [] });\n";
  writeFileSync(join(cwd, 'starloom.config.ts'), config);
  writeFileSync(join(cwd, 'sizes.csv'), Buffer.from('id,Größe\n1,5\n2,5\n', 'latin1'));
  const add = (...flags: string[]) => starloom(['add', 'source', 'sizes.csv', ...flags], { cwd });
  expect((await add()).stderr).toContain('--format encoding=');
  const { stdout } = await add('--format', 'encoding=windows-1252');
  expect(stdout).toMatch(/encoding: 'windows-1252'.*Added rawSizes/s);
  // On the source, a key that was guessed wrongly would drop rows.
  expect(stdout).not.toContain('.key()');
  expect(readFileSync(join(cwd, 'models/sizes.sql'), 'utf8')).toMatch(/^-- key: id\nselect \* from raw_sizes$/m);
  expect(readFileSync(join(cwd, 'starloom.config.ts'), 'utf8')).toContain("assets: [rawSizes, models('models')]");
});
