// Finds the files that `add source` was pointed at, and describes them.
import { existsSync, mkdtempSync, realpathSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { formatCount, StarloomError } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { describeFiles, listSourceFiles } from '@starloom/ingest';
import { openStore, removeTree, type Store } from '@starloom/lake';
import { warn } from '../output/terminal.ts';
import { withCleanUp } from '../services/clean-up.ts';
import type { Settings } from '../settings.ts';
import { type DescribedSource, literal } from './definition-text.ts';

const FILES_SAMPLED = 12;

export interface FoundFiles {
  readonly store: Store;
  /** Under that store. */
  readonly path: string;
  /** What must be copied into the input, if it lies outside. */
  readonly outside: string | null;
}

/** The path may be from here, or from the input root. */
export async function findFiles({ input, store }: Settings, given: string): Promise<FoundFiles> {
  const inInput = async (path: string) => ({ store: await openStore(input, store), path, outside: null });
  if (given.startsWith(`${input}/`) && !isAbsolute(input)) return inInput(given.slice(input.length + 1));
  if (!existsSync(given)) return inInput(given);
  const local = realpathSync(given);
  const within = isAbsolute(input) && existsSync(input) ? relative(realpathSync(input), local) : '..';
  const under = [isAbsolute(input) ? relative(input, resolve(given)) : '..', within].find(
    (path) => path.split(sep)[0] !== '..',
  );
  if (under !== undefined) return inInput(under.split(sep).join('/') || '.');
  if (!isAbsolute(input))
    throw new StarloomError('usage', `${given} is outside the input ${input}. Upload it there, and give its path.`);
  if (statSync(local).isDirectory() && `${input}${sep}`.startsWith(`${local}${sep}`))
    throw new StarloomError(
      'usage',
      `${given} holds the input folder itself. Name the file or the folder that has the data.`,
    );
  return { store: await openStore(dirname(local), store), path: basename(local), outside: local };
}

/** `path` is where the source will find the files. */
export function lookAtFiles(
  found: FoundFiles,
  name: string,
  path: string,
): Promise<DescribedSource & { records: number }> {
  return withCleanUp(async (defer) => {
    const { store } = found;
    const listed = await listSourceFiles(store, found);
    for (const warning of listed.warnings) warn(warning);
    if (listed.files.length === 0) {
      const fault = listed.found
        ? `${store.uri}/${found.path} has no data files.`
        : `There is no ${found.path} here or in ${store.uri}.`;
      throw new StarloomError('usage', `${fault} Name a JSON, CSV, Parquet or .xlsx file, or a folder of them.`);
    }
    // From the oldest to the newest, since fields come and go.
    const step = Math.max(1, (listed.files.length - 1) / (FILES_SAMPLED - 1));
    const some = Array.from(
      { length: FILES_SAMPLED },
      (_, index) => listed.files[Math.round(index * step)] ?? [],
    ).flat();
    const localPaths = await store.localPaths(some);
    const files = some.map(({ key, bytes }, index) => ({ path: key, bytes, localPath: localPaths[index] ?? '' }));

    const directory = mkdtempSync(join(tmpdir(), 'starloom-add-'));
    defer(() => removeTree(directory));
    const engine = await openEngine({ threads: 1 });
    defer(() => engine.close());
    const db = await engine.connect();
    defer(() => db.close());
    const paths = listed.files.map(({ key }) => key);
    const { columns, format, partitions, records, isWhole } = await describeFiles(files, paths, {
      db,
      directory,
      signal: new AbortController().signal,
    });

    const note = `It was unique in ${isWhole ? 'all' : 'a sample of'} ${formatCount(records)} records. Of two with one key, only the later is read.`;
    return {
      name,
      settings: { path: literal(path), ...(Object.keys(format).length > 0 && { format: literal(format) }) },
      columns: columns.map((column) => (column.key ? { ...column, note } : column)),
      partitions,
      records,
    };
  });
}
