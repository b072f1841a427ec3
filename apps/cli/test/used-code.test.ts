import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hasFunction, loadPipeline } from '@starloom/core';
import { beforeAll, expect, test } from 'vitest';
import { describeProject } from '../src/config/code/describe-project.ts';
import { loadConfig } from '../src/config/load-config.ts';

const FILES = {
  'starloom.config.ts': `
    import { defineConfig, int, sink, sql, table } from 'starloom';
    import './setup.ts';
    import { absent, amountOf, fees, gross as price, unused } from './index.ts';
    import { queried } from './queried.ts';
    import limits from './limits.json';
    import { queryOf, scaled } from './maker.ts';
    const columns = { id: int() };
    const priced = table({
      name: 'priced',
      description: 'Prices',
      columns,
      build: () => [{ id: price(1) + absent.length + amountOf('1,2,3') }],
    });
    const charged = table({ name: 'charged', from: { priced }, columns, build: ({ priced }) => [{ id: fees.get('card') }] });
    const FACTOR = 3;
    const made = scaled(FACTOR, { name: 'made', group: 'sales' });
    const wide = table({ name: 'wide', columns, from: { queried }, build: () => [{ id: Object.keys(queried.columns).length }] });
    const fromMaker = queryOf({ name: 'from_maker', sql: () => sql\`select 5 as id\` });
    export default defineConfig({
      name: 'Shop',
      assets: [
        wide,
        fromMaker,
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
    export function amountOf(line: string) { const [, amount] = line.split(','); return Number(amount); }
    export const fees = new Map();
    export function addFee(kind, cents) { fees.set(kind, cents); }
    addFee('card', 30);
    addFee('card', 40);`,
  'setup.ts': `
    import { addFee } from './money.ts';
    globalThis.rounding = 'up';
    export const added = addFee('cash', 1);
    export class Rules { static count = addFee('wire', 2); }`,
  'queried.ts': `
    import { int, sql, table } from 'starloom';
    const count = int();
    const key = () => int().key();
    const twice = sql\`2 * 21\`;
    export const queried = table({
      name: 'queried',
      columns: { id: key(), total: count.notNull() },
      sql: () => sql\`select 1 as id, \${twice} as total\`,
    });`,
  'maker.ts': `
    import { int, table } from 'starloom';
    export const scaled = (factor, more) => table({ ...more, columns: { id: int() }, build: () => [{ id: factor }] });
    export function queryOf({ name, sql }) { const columns = { id: int() }; return table({ name, columns, sql }); }`,
  'limits.json': '{ "most": 5 }',
  'send.js': 'export const send = (most) => most;',
};

async function codesWith(file = '', before = '', after = '') {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'starloom-code-')));
  for (const [name, text] of Object.entries(FILES))
    writeFileSync(join(folder, name), name === file ? text.replace(before, after) : text);
  const configFile = join(folder, 'starloom.config.ts');
  const { assets } = loadPipeline(await loadConfig(configFile));
  const { codes } = describeProject(configFile, assets.filter(hasFunction)).project;
  rmSync(folder, { recursive: true });
  return codes;
}

let first: Record<string, string>;
beforeAll(async () => {
  first = await codesWith();
});

const ALL = ['charged', 'made', 'priced', 'sent', 'wide'];

test.each([
  ['money.ts', '1.2', '1.25', ['priced']],
  ['money.ts', '[, amount]', '[, , amount]', ['priced']],
  ['money.ts', 'return Number', 'return\nNumber', ['priced']],
  ['starloom.config.ts', 'gross as price', 'amountOf as price', ['priced']],
  ['starloom.config.ts', 'FACTOR = 3', 'FACTOR = 4', ['made']],
  ['limits.json', '5', '6', ['sent']],
  ['send.js', '=> most', '=> -most', ['sent']],
  ['queried.ts', 'id: key(),', 'id: key(), more: int(),', ['wide']],

  ['money.ts', '30', '35', ALL],
  ['money.ts', 'fees.set(kind, cents)', 'fees.set(kind, -cents)', ALL],
  ['money.ts', "addFee('card', 30);\n    addFee('card', 40);", "addFee('card', 40); addFee('card', 30);", ALL],
  ['setup.ts', "'up'", "'down'", ALL],
  ['setup.ts', "'cash', 1", "'cash', 2", ALL],
  ['setup.ts', "'wire', 2", "'wire', 3", ALL],
  ['starloom.config.ts', "import './setup.ts';", '', ALL],
  ['starloom.config.ts', "import './setup.ts';", "import './setup.ts'; import 'node:test';", ALL],

  ['money.ts', '7', '8', []],
  ['money.ts', 'const VAT: number = 1.2;', '// The rate.\nconst VAT =\n(1.2 as number)', []],
  ['queried.ts', 'select 1', 'select 2', []],
  ['queried.ts', '2 * 21', '3 * 21', []],
  [
    'queried.ts',
    'const count',
    "export const added = table({ name: 'added', columns: { id: int() }, build: () => [] }); const count",
    [],
  ],
  ['starloom.config.ts', 'select 5', 'select 6', []],
  ['starloom.config.ts', "'Prices',", "'All prices', owner: 'finance',", []],
  ['starloom.config.ts', "'Shop'", "'Store'", []],
])('in %s, changing %j to %j changes the code of %j', async (file, before, after, changed) => {
  expect(FILES[file]).toContain(before);
  const now = await codesWith(file, before, after);
  expect(Object.keys(now).sort()).toEqual(ALL);
  expect(
    Object.keys(now)
      .filter((name) => now[name] !== first[name])
      .sort(),
  ).toEqual(changed);
});
