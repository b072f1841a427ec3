// Finds the project's modules that a script imports, without starting Python, since every plan asks. It may find too
// many, as in a docstring. The runner stops a script that loads one which this did not find.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

const STATEMENT = /(?:^|[;:])[ \t]*(?:from[ \t]*([.\p{L}\p{N}_]+)[ \t]+)?import\b[ \t]*(\([^)]*\)|[^;\n]*)/gmu;
const FIRST_NAME = /^\s*([.\p{L}\p{N}_]+)/u;

const isFile = (path: string) => existsSync(path) && statSync(path).isFile();

/** Dotted names, with a relative one's dots before it. `from a import b` gives `a.b`, since `b` may be a module. */
function namesIn(source: string): string[] {
  const code = source
    .replace(/^\uFEFF/, '')
    .replace(/^([^'"#\n]*)#.*$/gm, '$1')
    .replace(/\\\r?\n/g, ' ');
  return [...code.matchAll(STATEMENT)].flatMap(([, from, listed = '']) => {
    const names = listed
      .replace('(', '')
      .split(',')
      .flatMap((part) => FIRST_NAME.exec(part)?.[1] ?? []);
    return from === undefined
      ? names
      : [from, ...names.map((name) => `${from}${from.endsWith('.') ? '' : '.'}${name}`)];
  });
}

/** Importing `a.b` runs `a` too. */
function filesOf(name: string, importer: string, roots: readonly string[]): string[] {
  const level = name.search(/[^.]|$/);
  const parts = name.slice(level).split('.').filter(Boolean);
  const folders = level === 0 ? roots : [join(importer, ...Array<string>(level).fill('..'))];
  return folders.flatMap((folder) => [
    ...(level > 0 ? [join(folder, '__init__.py')] : []),
    ...parts.flatMap((_, index) => {
      const path = join(folder, ...parts.slice(0, index + 1));
      return [`${path}.py`, join(path, '__init__.py')];
    }),
  ]);
}

/** The script, then all that it imports at any remove from its own folder, from the project's, or from `src` there. */
export function importedFiles(script: string, project: string): string[] {
  const roots = [...new Set([dirname(script), project, join(project, 'src')])];
  const found = new Set([script].filter(isFile));
  for (const file of found)
    for (const name of namesIn(readFileSync(file, 'utf8')))
      for (const path of filesOf(name, file, roots)) if (isFile(path)) found.add(path);
  return [...found];
}
