import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packageText } from '../src/init/package-file.ts';

test.each([
  ['npm', 'node_modules/starloom', 'file:starloom.tgz'],
  ['Yarn', 'node_modules/starloom', './starloom.tgz'],
  ['pnpm', 'node_modules/.pnpm/starloom@file+starloom.tgz/node_modules/starloom', 'file:starloom.tgz'],
])('a new project gets Starloom from where %s got it', (_, installedAt, spec) => {
  const root = mkdtempSync(join(tmpdir(), 'starloom-init-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  mkdirSync(join(root, installedAt), { recursive: true });
  writeFileSync(join(root, 'package.json'), JSON.stringify({ dependencies: { starloom: spec } }));
  const { dependencies } = JSON.parse(packageText(join(root, 'shop'), join(root, installedAt)));
  expect(dependencies).toEqual({ starloom: `file:${join(root, 'starloom.tgz')}` });
});
