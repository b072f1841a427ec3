import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf, StarloomError } from '@starloom/core';
import { plain, print } from '../output/terminal.ts';
import { packageText } from './package-file.ts';
import { declineInstallScripts, type PackageManager, packageManagerOf } from './package-manager.ts';

/** This module is bundled into `dist/chunks`. */
const PACKAGE_ROOT = resolve(fileURLToPath(new URL('../..', import.meta.url)));
const STARTER = join(PACKAGE_ROOT, 'dist', 'starter');

const IGNORED = ['node_modules/', '.starloom/', '/lake/', 'dl.cfg', '.env', '.env.*', '!.env.example'];

/** For editors and `tsc`. Starloom itself reads none of it. */
const TSCONFIG = {
  compilerOptions: {
    target: 'ES2023',
    module: 'preserve',
    types: ['node'],
    strict: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    noEmit: true,
  },
};

function ignoreLocalFiles(file: string): void {
  const before = existsSync(file) ? readFileSync(file, 'utf8') : '';
  const missing = IGNORED.filter((line) => !before.split(/\r?\n/).includes(line));
  const lineEnd = before === '' || before.endsWith('\n') ? '' : '\n';
  if (missing.length > 0) appendFileSync(file, `${lineEnd}${missing.join('\n')}\n`);
}

function isInstalledFor(folder: string): boolean {
  const parent = dirname(folder);
  return existsSync(join(folder, 'node_modules', 'starloom')) || (parent !== folder && isInstalledFor(parent));
}

function nextSteps(folder: string, manager: PackageManager): string[] {
  const starloom = `${manager === 'npm' ? 'npx' : manager} starloom`;
  const nearby = relative(process.cwd(), folder);
  const path = nearby.startsWith('..') ? folder : nearby;
  return [
    ...(path === '' ? [] : [`cd ${/^[\w./][\w./-]*$/.test(path) ? path : `'${folder.replaceAll("'", "'\\''")}'`}`]),
    ...(isInstalledFor(folder) ? [] : [`${manager} install`]),
    `${starloom} run     # build the tables`,
    `${starloom} dev     # see them in the web UI`,
    `${starloom} test    # run the tests`,
    `${starloom} add source FILE    # read a file of your own`,
  ];
}

export function initProject(given: string | undefined): void {
  if (given === undefined)
    throw new StarloomError('usage', 'Say where: `starloom init .` for this folder, or name a new one.');
  if (given.trim() === '') throw new StarloomError('usage', 'The folder is empty text: is a shell variable unset?');
  const folder = resolve(given);
  const files = readdirSync(STARTER, { recursive: true, encoding: 'utf8' })
    .filter((file) => statSync(join(STARTER, file)).isFile())
    .sort();
  const taken = files.findLast((file) => existsSync(join(folder, file)));
  if (taken !== undefined) {
    throw new StarloomError('usage', `${join(folder, taken)} exists, so nothing was written. Choose another folder.`);
  }
  const packageJson = packageText(folder, PACKAGE_ROOT);
  const manager = packageManagerOf(PACKAGE_ROOT);
  try {
    for (const file of files) cpSync(join(STARTER, file), join(folder, file));
    writeFileSync(join(folder, 'package.json'), packageJson);
    const tsconfig = join(folder, 'tsconfig.json');
    if (!existsSync(tsconfig)) writeFileSync(tsconfig, `${JSON.stringify(TSCONFIG, null, 2)}\n`);
    ignoreLocalFiles(join(folder, '.gitignore'));
    if (manager === 'pnpm') declineInstallScripts(folder);
  } catch (error) {
    throw new StarloomError('usage', `${folder} cannot be written (${messageOf(error)}). Choose another folder.`);
  }
  const indent = (lines: string[]) => lines.map((line) => `  ${line}\n`).join('');
  print(plain(`Wrote a project to ${folder}:\n\n${indent(files)}\nNext:\n\n${indent(nextSteps(folder, manager))}`));
}
