import { type FileSettings, firstAndMore, looseName, StarloomError } from '@starloom/core';
import type { Store } from '@starloom/lake';
import { DELTA_LOG, followDeltaLogs, type ListedFile } from './listing/delta-tables.ts';
import { fileFilter, twinFinder } from './listing/file-filter.ts';
import { DATA_EXTENSIONS, isSkippedName } from './names.ts';

const MAX_NAMED_FILES = 20;

export interface SourceFiles {
  /** In path order, with keys under the input root. */
  readonly files: ListedFile[];
  readonly warnings: string[];
  /** False when the source's folder or file does not exist. */
  readonly found: boolean;
  /** It has no file because the log of a Delta table says so. */
  readonly isEmptied?: boolean;
  /** Files that would be read if they had any bytes. */
  readonly empty: readonly string[];
  /** Whether the source's globs, or a Delta table's log, rule out a file that is not among `files`. */
  rulesOut(key: string): boolean;
}

/** The raw files of a source, without what editors, archivers and other tools leave beside them. */
export async function listSourceFiles(
  store: Store,
  source: FileSettings & { readonly path: string },
): Promise<SourceFiles> {
  const warnings: string[] = [];
  const root = await locate(store, source.path, warnings);
  const nothing = { files: [], warnings, empty: [], rulesOut: () => false };
  if (root === null) return { ...nothing, found: false };
  if (root !== '' && !root.endsWith('/')) {
    const file = await store.stat(root);
    return { ...nothing, found: file !== null, ...(file?.bytes ? { files: [file] } : { empty: [root] }) };
  }

  const filter = fileFilter(source);
  const listed = await store.list(root, (name) => name !== DELTA_LOG && filter.skips(name));
  const { current, tables } = await followDeltaLogs(
    store,
    root,
    listed,
    (key) => filter.judge(key.slice(root.length)) === 'read',
  );
  const files: ListedFile[] = [];
  const [empty, unknown, unwanted]: [string[], string[], Set<string>] = [[], [], new Set()];
  for (const file of current) {
    const verdict = filter.judge(file.key.slice(root.length));
    if (verdict === 'unwanted') unwanted.add(file.key);
    else if (file.bytes === 0) empty.push(file.key);
    else if (verdict === 'read') files.push(file);
    else unknown.push(file.key);
  }

  const twinOf = twinFinder(source.include ? [] : files.map(({ key }) => key));
  const extensions = DATA_EXTENSIONS.map((extension) => `.${extension}`).join(', ');
  const twinned = files.map(({ key }) => key).filter((key) => twinOf(key));
  warnings.push(
    ...eachSkipped(
      unknown,
      () =>
        `not a data file (${extensions} or no extension). Name it in the source's \`include\` to read it, or in \`exclude\` to pass over it.`,
    ),
    ...eachSkipped(
      twinned,
      (key) => `${twinOf(key)} is read instead. To read both, name them in the source's \`include\`.`,
    ),
  );
  const [example] = unwanted;
  if (files.length === 0 && example)
    warnings.push(`The source's \`include\` and \`exclude\` leave out every file, such as ${example}.`);
  return {
    files: twinned.length > 0 ? files.filter(({ key }) => !twinOf(key)) : files,
    warnings,
    found: true,
    isEmptied: tables.length > 0 && current.length === 0,
    empty,
    rulesOut: (key) => unwanted.has(key) || twinned.includes(key) || tables.some((table) => key.startsWith(table)),
  };
}

function eachSkipped(paths: readonly string[], reasonFor: (path: string) => string): string[] {
  return paths.slice(0, MAX_NAMED_FILES).map((path, index) => {
    const which = index === MAX_NAMED_FILES - 1 ? firstAndMore(path, paths.length - index) : path;
    return `Skipped ${which}: ${reasonFor(path)}`;
  });
}

/** The path as it is spelled in the store, with a `/` after a folder. */
async function locate(store: Store, path: string, warnings: string[]): Promise<string | null> {
  let key = '';
  for (const wanted of path.split('/').filter((name) => name !== '' && name !== '.')) {
    const children = key === '' || key.endsWith('/') ? await store.children(key) : null;
    const alike = (children ?? []).filter(
      ({ name }) => name === wanted || (!isSkippedName(name) && looseName(name) === looseName(wanted)),
    );
    const exact = alike.find(({ name }) => name === wanted);
    if (!exact && alike.length > 1) {
      const names = alike.map(({ name }) => key + name).join(' and ');
      throw new StarloomError('usage', `${store.uri} holds ${names}. Rename the one to read to ${key}${wanted}.`);
    }
    const chosen = exact ?? alike[0];
    if (!chosen) return null;
    for (const { name } of alike) {
      if (name !== chosen.name) warnings.push(`Skipped ${key}${name}: ${key}${chosen.name} is read instead.`);
    }
    key += chosen.isFolder ? `${chosen.name}/` : chosen.name;
  }
  return key !== '' || (await store.children('')) ? key : null;
}
