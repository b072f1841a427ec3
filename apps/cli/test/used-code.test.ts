import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasFunction, loadPipeline } from '@starloom/core';
import { beforeAll, expect, test } from 'vitest';
import { describeProject } from '../src/config/code/describe-project.ts';
import { loadConfig } from '../src/config/load-config.ts';

const FILES = {
  'starloom.config.ts': `
    import { defineConfig, int, sink, table } from 'starloom';
    import { absent, gross, fees } from './index.ts';
    import limits from './limits.json';
    import { scaled } from './maker.ts';
    const columns = { id: int() };
    const priced = table({
      name: 'priced',
      description: 'Prices',
      columns,
      build: () => [{ id: gross(1) + absent.length }],
    });
    const charged = table({ name: 'charged', from: { priced }, columns, build: ({ priced }) => [{ id: fees.get('card') }] });
    const FACTOR = 3;
    const made = scaled(FACTOR, { name: 'made', group: 'sales' });
    export default defineConfig({
      name: 'Shop',
      assets: [
        charged,
        made,
        sink({ name: 'sent', from: priced, write: async () => (await import('./send.js')).send(limits.most) }),
      ],
    });`,
  'index.ts': "export * from './money.ts';",
  'money.ts': `
    import { EOL } from 'node:os';
    import { sep } from 'path';
    const VAT: number = 1.2;
    export function gross(net: number) { return net * VAT + EOL.length - sep.length; }
    export const absent = () => import("not-installed");
    export const unused = 7;
    export const fees = new Map();
    fees.set('card', 30);`,
  'maker.ts': `
    import { int, table } from 'starloom';
    export const scaled = (factor, more) => table({ ...more, columns: { id: int() }, build: () => [{ id: factor }] });`,
  'limits.json': '{ "most": 5 }',
  'send.js': 'export const send = (most) => most;',
};

async function codesWith(file = '', before = '', after = '') {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'starloom-code-')));
  for (const [name, text] of Object.entries(FILES))
    writeFileSync(join(folder, name), name === file ? text.replace(before, after) : text);
  const configFile = join(folder, 'starloom.config.ts');
  const { codes } = describeProject(configFile, loadPipeline(await loadConfig(configFile)).assets.filter(hasFunction));
  rmSync(folder, { recursive: true });
  return codes;
}

let first: Record<string, string>;
beforeAll(async () => {
  first = await codesWith();
});

test.each([
  ['money.ts', '1.2', '1.25', ['priced']],
  ['money.ts', '30', '35', ['charged']],
  ['starloom.config.ts', 'FACTOR = 3', 'FACTOR = 4', ['made']],
  ['limits.json', '5', '6', ['sent']],
  ['send.js', '=> most', '=> -most', ['sent']],
  ['money.ts', '7', '8', []],
  ['money.ts', 'const VAT: number = 1.2;', '// The rate.\nconst VAT =\n1.2', []],
  ['starloom.config.ts', "'Prices',", "'All prices', owner: 'finance',", []],
  ['starloom.config.ts', "'sales'", "'finance'", []],
  ['starloom.config.ts', "'Shop'", "'Store'", []],
])('in %s, changing %j to %j changes the code of %j', async (file, before, after, changed) => {
  expect(FILES[file]).toContain(before);
  const now = await codesWith(file, before, after);
  expect(Object.keys(now).sort()).toEqual(['charged', 'made', 'priced', 'sent']);
  expect(Object.keys(now).filter((name) => now[name] !== first[name])).toEqual(changed);
});
