import { firstAndMore, looseName, type Source, StarloomError } from '@starloom/core';
import type { Store, StoredObject } from '@starloom/lake';
import { DATA_EXTENSIONS, isDataFile, isSkippedName } from './names.ts';

const MAX_NAMED_FILES = 20;

export interface SourceFiles {
  /** In path order, with keys under the input root. */
  readonly files: StoredObject[];
  readonly warnings: string[];
  /** False when the source's folder or file does not exist. */
  readonly found: boolean;
}

/** The raw files of a source, without what editors, archivers and other tools leave beside them. */
export async function listSourceFiles(store: Store, source: Source): Promise<SourceFiles> {
  const warnings: string[] = [];
  const key = await locate(store, source.path, warnings);
  if (key === null) return { files: [], warnings, found: false };
  if (key !== '' && !key.endsWith('/')) {
    const file = await store.stat(key);
    return { files: file?.bytes ? [file] : [], warnings, found: file !== null };
  }

  const files: StoredObject[] = [];
  const others: string[] = [];
  for (const file of await store.list(key, isSkippedName)) {
    if (file.bytes === 0) continue;
    if (isDataFile(file.key)) files.push(file);
    else others.push(file.key);
  }
  const named = others.slice(0, MAX_NAMED_FILES).map((path, index) => {
    const which = index === MAX_NAMED_FILES - 1 ? firstAndMore(path, others.length - index) : path;
    return `Skipped ${which}: not a data file (${DATA_EXTENSIONS.map((extension) => `.${extension}`).join(', ')} or no extension).`;
  });
  return { files, warnings: [...warnings, ...named], found: true };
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
