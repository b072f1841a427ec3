// Turborepo decides what to run again from each workspace's package.json, so those must tell the whole truth.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { orderFaults } from './folder-order.ts';

/** The public modules, which tsconfig.json and the command map to these workspaces. */
const ALIASES: Readonly<Record<string, string>> = {
  starloom: '@starloom/core',
  'starloom/dbt': '@starloom/dbt',
  'starloom/postgres': '@starloom/postgres',
  'starloom/python': '@starloom/python',
  'starloom/snowflake': '@starloom/snowflake',
  'starloom/testing': '@starloom/engine',
};
const IMPORT = /(?:^(?:import|export)[^;'"`]*? from |^import |\bimport\()'([^'$]+)'/gm;

const strings = z.record(z.string(), z.string()).default({});
const manifestSchema = z.object({
  name: z.string(),
  workspaces: z.array(z.string()).default([]),
  scripts: strings,
  dependencies: strings,
  devDependencies: strings,
});
const readManifest = (folder: string) =>
  manifestSchema.parse(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')));

function listFiles(...patterns: string[]): string[] {
  const listed = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard', ...patterns]);
  return String(listed).split('\0').filter(existsSync);
}

const root = readManifest('.');
const versions = new Map(Object.entries({ ...root.dependencies, ...root.devDependencies }));

function* importFaults(folder: string, file: string): Generator<string> {
  const { name, dependencies, devDependencies } = readManifest(folder);
  const isShipped = file.startsWith(`${folder}/src/`) && !file.startsWith('infra/src/testing/');
  const declared = isShipped ? dependencies : { ...root.devDependencies, ...dependencies, ...devDependencies };
  for (const [, specifier = ''] of readFileSync(file, 'utf8').matchAll(IMPORT)) {
    if (specifier.startsWith('.')) {
      const target = join(dirname(file), specifier);
      yield* orderFaults(file, target);
      // A template in a test may hold the imports of a file that the test writes elsewhere.
      if (!target.startsWith(`${folder}/`) && target !== 'package.json' && existsSync(target)) {
        yield `${file} reaches into ${target}. Import its workspace by name.`;
      }
    } else if (!specifier.startsWith('node:')) {
      const imported = ALIASES[specifier] ?? specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
      if (imported === name || imported in declared) continue;
      const field = isShipped ? 'dependencies' : 'devDependencies';
      yield `${file} imports ${specifier}. Add ${imported} to ${field} in ${folder}/package.json.`;
    }
  }
}

function* workspaceFaults(folder: string): Generator<string> {
  const { scripts, dependencies, devDependencies } = readManifest(folder);
  const files = listFiles(folder).filter((file) => /\.tsx?$/.test(file) && !/\/(fixtures|peers)\//.test(file));
  for (const file of files) yield* importFaults(folder, file);
  if (files.some((file) => file.endsWith('.test.ts')) && !scripts.test) {
    yield `${folder}/package.json has no test script, so npm test would leave out its tests.`;
  }
  for (const [name, version] of Object.entries({ ...dependencies, ...devDependencies })) {
    const other = versions.get(name) ?? version;
    if (other !== version) yield `${folder}/package.json asks for ${name} ${version}, and another for ${other}.`;
    versions.set(name, other);
  }
}

const folders = listFiles(...root.workspaces.map((pattern) => `:(glob)${pattern}/package.json`)).map(dirname);
const faults = folders.flatMap((folder) => [...workspaceFaults(folder)]);
for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
