import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadPipeline } from '@starloom/core';
import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../src/config/load-config.ts';
import { messageWithPlace } from '../src/config/locate-mistake.ts';

/** A folder in which Starloom is not installed. */
function project(files) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "starloom config's ")));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const write = (name, contents) => writeFileSync(join(folder, name), contents);
  for (const [name, contents] of Object.entries(files)) write(name, contents);
  return { folder, write, load: () => loadConfig(join(folder, 'starloom.config.ts')) };
}

const IMPORTS_NAME = "import { name } from './name.ts';\nexport default { name, assets: [] };";

test('the package and its subpaths resolve, and a file imported twice is evaluated once', async () => {
  const { load } = project({
    'shared.ts': 'export const shared: object = {};',
    'relay.ts': "export { shared as relayed } from './shared';",
    'starloom.config.ts': `
      import { defineConfig } from 'starloom';
      import { snowflake } from 'starloom/snowflake';
      import { testAsset } from 'starloom/testing';
      import { relayed } from './relay.js';
      import { shared } from './shared.ts';
      const name = await Promise.resolve([typeof snowflake, typeof testAsset, shared === relayed].join());
      export default defineConfig({ name, assets: [] });`,
  });
  expect((await load()).name).toBe('function,function,true');
});

test('each load sees the files as they are, in UTF-8 or what their mark says', async () => {
  const { load, write } = project({ 'starloom.config.ts': Buffer.from(`\ufeff${IMPORTS_NAME}`, 'utf16le') });
  for (const [name, encoding] of [
    ['Café', 'utf8'],
    ['Cafè', 'utf8'],
    ['喫茶店', 'utf16le'],
  ]) {
    write('name.ts', Buffer.from(`\ufeffexport const name = '${name}';\r\n`, encoding));
    expect((await load()).name).toBe(name);
  }
  write('name.ts', Buffer.from(`export const name = 'Café';`, 'latin1'));
  await expect(load()).rejects.toThrow(/name\.ts is not UTF-8 text/);
});

test.each([
  ['bad syntax', '\n\nexport const name = {;', 3, 'Unexpected token'],
  [
    'a missing export',
    "import { tabel } from 'starloom';\ninterface Gone {\n}\ntabel();",
    4,
    'tabel is not a function',
  ],
  ['a missing file', "\nimport './gone.ts';", 2, "Cannot find module './gone.ts'"],
  ['a thrown error', "\nthrow new Error('no key');", 2, 'no key'],
])('%s in an imported file is a usage error with its file and line', async (_, source, line, cause) => {
  const { load, folder } = project({ 'starloom.config.ts': IMPORTS_NAME, 'name.ts': source });
  const file = join(folder, 'name.ts');
  await expect(load()).rejects.toMatchObject({ type: 'usage', file, line, message: `${file}:${line}: ${cause}` });
});

test('a config with no default export, or none at all, says what to write', async () => {
  await expect(project({ 'starloom.config.ts': 'export const a = 1;' }).load()).rejects.toThrow('export default');
  await expect(project({}).load()).rejects.toThrow('starloom init');
});

test.each([
  ["partitions: daily('dya'),", 'sql`select 1`', 2, 'names the column "dya"'],
  ['', 'sql`select $' + '{undefined}`', 4, 'was given undefined'],
])('a wrong definition (%s %s) gains its place', async (setting, query, line, cause) => {
  const { load, folder } = project({
    'starloom.config.ts': `import { daily, date, sql, table } from 'starloom';
      const sales = table({
        name: 'sales', columns: { day: date() }, ${setting}
        sql: () => ${query},
      });
      export default { assets: [sales] };`,
  });
  const message = await load().then(loadPipeline).catch(messageWithPlace);
  expect(message).toContain(`${join(folder, 'starloom.config.ts')}:${line}: The asset sales is not valid`);
  expect(message).toContain(cause);
});
