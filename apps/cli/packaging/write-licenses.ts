// The libraries that are bundled into dist ask that their licences go with every copy.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, readManifest, unbundledPackages } from './manifest.ts';

const folderOf = (name: string) => join(ROOT, 'node_modules', name);

/** What a package depends on, however indirectly, short of those that are left out. */
function reachedFrom(start: string, leftOut: readonly string[]): Set<string> {
  const names = new Set([start]);
  // The loop also visits what it adds.
  for (const name of names) {
    for (const dependency of Object.keys(readManifest(folderOf(name)).dependencies)) {
      if (!leftOut.includes(dependency) && existsSync(folderOf(dependency))) names.add(dependency);
    }
  }
  return names;
}

function noticeOf(name: string): string {
  const folder = folderOf(name);
  const { version, license } = readManifest(folder);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return [`== ${name} ${version} (${license}) ==`, ...texts].join('\n\n');
}

// The command leaves out what is installed beside it. The pages and the workflows can import nothing at run time.
const bundled = new Set([
  ...reachedFrom('@starloom/cli', unbundledPackages()),
  ...reachedFrom('@starloom/ui', ['@duckdb/node-api']),
  ...reachedFrom('@starloom/workflows', ['@duckdb/node-api']),
]);
const notices = [...bundled].filter((name) => !name.startsWith('@starloom/')).map(noticeOf);
writeFileSync(join(ROOT, 'dist/THIRD-PARTY-LICENSES.txt'), `${notices.sort().join('\n\n\n')}\n`);
