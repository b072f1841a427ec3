// Finds the files that `add source` was pointed at, and describes them.

import { existsSync, mkdtempSync, realpathSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { type FileFormat, isStarloomError, plural, StarloomError, shortened } from '@starloom/core';
import { withEngine } from '@starloom/duck';
import { describeFiles, type FoundSource, listSourceFiles } from '@starloom/ingest';
import { openStore, removeTree, type Store } from '@starloom/lake';
import { warn } from '../output/terminal.ts';
import { withCleanUp } from '../services/clean-up.ts';
import type { Settings } from '../settings.ts';
import { type DescribedSource, literal } from './definition-text.ts';

const NOTES_SHOWN = 3;
const MEMORY_BYTES = 1024 ** 3;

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

interface Looking {
  readonly name: string;
  /** Where the source will find the files. */
  readonly path: string;
  /** What the flags say of them. */
  readonly given: FileFormat;
  readonly memoryBytes: number | undefined;
}

export function lookAtFiles(
  found: FoundFiles,
  { name, path, given, memoryBytes = MEMORY_BYTES }: Looking,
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
    const localPaths = await store.localPaths(listed.files);
    const files = listed.files.map(({ key, bytes, partitionValues }, index) => ({
      path: key,
      bytes,
      partitionValues,
      localPath: localPaths[index] ?? '',
    }));

    const directory = mkdtempSync(join(tmpdir(), 'starloom-add-'));
    defer(() => removeTree(directory));
    const { signal } = new AbortController();
    const described = await withEngine({ memoryBytes, spillDirectory: join(directory, 'spill') }, (db, engine) =>
      describeFiles({ files, db, engine, directory, signal }, given),
    ).catch((error) => {
      // The reader names a source's setting, and there is no source yet.
      const setting = isStarloomError(error) && /format: \{ (\w+): (true|false|'[^']*'|"[^"]*")/.exec(error.message);
      if (!setting) throw error;
      throw new StarloomError(
        'data',
        `${error.message}\n\`add source\` takes that as --format ${setting[1]}=${setting[2]}`,
      );
    });

    const { columns, format, partitions, records, rejected, warnings } = described;
    for (const warning of warnings) warn(warning);
    if (rejected > 0)
      warn("A run stops at these records until you mend them, or allow them with the source's `maxRejects`.");
    return {
      name,
      notes: unreadLines(described),
      settings: { path: literal(path), ...(Object.keys(format).length > 0 && { format: literal(format) }) },
      columns,
      partitions,
      records,
    };
  });
}

function unreadLines({ titleLines, notes }: FoundSource): string[] {
  const listed = [...new Set(notes)].slice(0, NOTES_SHOWN).map((note) => `  ${shortened(note)}`);
  return [
    ...(titleLines > 0 ? [`The header is on line ${titleLines + 1}. What stands above it is not read.`] : []),
    ...(notes.length > 0 ? [`\`footer\` leaves out ${plural(notes.length, 'row')} under the table:`, ...listed] : []),
    ...(new Set(notes).size > NOTES_SHOWN ? ['  …'] : []),
  ];
}
