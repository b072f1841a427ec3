import {
  accessSync,
  constants,
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { STATE_FOLDER, StarloomError, type StoredFile } from '@starloom/core';
import type { LakeStore, Listed } from '../lake-store.ts';
import { nonce } from '../nonce.ts';
import type { StoredObject } from '../store.ts';
import { explainDiskError, hasCode, namesIn, stampOf, statOrNull, unlessMissing } from './disk.ts';
import { forceFolderToDisk, forceToDisk, makeFolder } from './durable.ts';
import { FolderStore } from './folder-store.ts';
import { cloneOrCopy, linkOrCopy, tryToLink } from './links.ts';
import { merge, moveIn, removeEmptyFolders, removeTree, renameInto, treeOf } from './move.ts';
import { Pace } from './pace.ts';

/** Files are made whole here, and then linked or renamed into place. */
const DRAFTS = `${STATE_FOLDER}/drafts`;
/** A draft of this age is a crash's, however slow the disk. */
const ABANDONED_AFTER_MS = 86_400_000;

const isPrivate = (key: string) => key.startsWith(`${STATE_FOLDER}/`);

export class FolderLakeStore extends FolderStore implements LakeStore {
  readonly isLocal = true;
  private hasLinks: boolean | undefined;
  private draftsAreSwept = false;

  async assertWritable(): Promise<void> {
    try {
      let nearest = join(this.uri, STATE_FOLDER);
      while (statOrNull(nearest) === null && dirname(nearest) !== nearest) nearest = dirname(nearest);
      if (!statOrNull(nearest)?.isDirectory()) {
        throw new StarloomError('usage', `Cannot write to ${this.uri}: ${nearest} is a file. Choose a folder.`);
      }
      accessSync(nearest, constants.W_OK | constants.X_OK);
    } catch (error) {
      throw explainDiskError(error, 'write to', this.uri);
    }
  }

  async listAfter(prefix: string, afterKey: string): Promise<StoredObject[]> {
    const keys = this.read(prefix, namesIn).map((name) => prefix + name);
    const found = await Promise.all(
      keys
        .filter((key) => key > afterKey)
        .sort()
        .map((key) => this.stat(key)),
    );
    return found.filter((object) => object !== null);
  }

  async readTexts(objects: readonly StoredObject[]): Promise<(string | null)[]> {
    const pace = new Pace();
    const texts: (string | null)[] = [];
    for (const { key } of objects) {
      if (pace.isDue) await pace.rest();
      texts.push(this.read(key, (path) => unlessMissing(() => readFileSync(path, 'utf8'))));
    }
    return texts;
  }

  dataPaths(files: readonly StoredFile[]): Promise<string[]> {
    return this.localPaths(files);
  }

  async createsExclusively(): Promise<boolean> {
    this.hasLinks ??= await this.withDraft(async (draft) => {
      mkdirSync(draft);
      writeFileSync(join(draft, 'file'), '');
      return tryToLink(join(draft, 'file'), join(draft, 'link'));
    });
    return this.hasLinks;
  }

  create(key: string, text: string): Promise<string | null> {
    return this.place(key, (draft) => writeFileSync(draft, text), linkSync).catch((error) =>
      hasCode(error.cause, 'EEXIST') && statOrNull(join(this.uri, key))?.isFile() ? null : Promise.reject(error),
    );
  }

  write(key: string, text: string): Promise<string> {
    return this.place(key, (draft) => writeFileSync(draft, text), renameInto);
  }

  async addFile(key: string, path: string): Promise<void> {
    await this.place(key, (draft) => linkOrCopy(path, draft), renameInto);
  }

  async copyFile(from: StoredFile, key: string): Promise<string> {
    const source = join(this.uri, from.key);
    if (!isPrivate(key)) return this.exportCopy(source, key);
    // Only files that nobody else writes into may share their bytes.
    const copy = isPrivate(from.key) && from.key !== key ? linkOrCopy : cloneOrCopy;
    return this.place(key, (draft) => copy(source, draft), renameInto);
  }

  putFiles(directory: string, keys: readonly string[], _: Listed, signal: AbortSignal): Promise<Listed> {
    return this.withDraft(async (draft) => {
      const [tree, pace] = [treeOf(keys), new Pace(signal)];
      mkdirSync(draft);
      await moveIn(directory, draft, tree, pace);
      const stamps = new Map<string, string>();
      for (const key of keys) {
        if (pace.isDue) await pace.rest();
        stamps.set(key, stampOf(statSync(`${draft}/${key}`)));
      }
      await merge(draft, this.uri, tree, pace);
      return stamps;
    });
  }

  async remove(keys: readonly string[], signal?: AbortSignal): Promise<void> {
    const pace = new Pace(signal);
    try {
      for (const key of keys) {
        if (pace.isDue) await pace.rest();
        unlessMissing(() => unlinkSync(`${this.uri}/${key}`));
        removeEmptyFolders(this.uri, key);
      }
    } catch (error) {
      throw explainDiskError(error, 'write to', this.uri);
    }
  }

  async removeFolder(prefix: string): Promise<void> {
    await removeTree(join(this.uri, prefix)).catch((error) =>
      Promise.reject(explainDiskError(error, 'write to', this.uri)),
    );
    removeEmptyFolders(this.uri, prefix);
  }

  override async deleteCopies(madeBeforeMs: number): Promise<void> {
    sweep(join(this.uri, DRAFTS), madeBeforeMs);
  }

  /** A file that a loss of power takes or cuts short is drift, which the next run mends. So nothing waits for the disk. */
  private exportCopy(source: string, key: string): Promise<string> {
    return this.withDraft(async (draft) => {
      await cloneOrCopy(source, draft);
      const stamp = stampOf(statSync(draft));
      const path = join(this.uri, key);
      mkdirSync(dirname(path), { recursive: true });
      renameInto(draft, path);
      return stamp;
    });
  }

  /** The bytes reach the disk before the name does, and the name before this returns. */
  private place(
    key: string,
    fill: (draft: string) => void | Promise<void>,
    name: (draft: string, path: string) => void,
  ): Promise<string> {
    return this.withDraft(async (draft) => {
      const path = join(this.uri, key);
      await fill(draft);
      await Promise.all([forceToDisk(draft), makeFolder(dirname(path))]);
      const stamp = stampOf(statSync(draft));
      name(draft, path);
      await forceFolderToDisk(dirname(path));
      return stamp;
    });
  }

  private async withDraft<Result>(work: (draft: string) => Promise<Result>): Promise<Result> {
    const drafts = join(this.uri, DRAFTS);
    const draft = join(drafts, `${Date.now()}-${nonce()}`);
    try {
      await makeFolder(drafts);
      if (!this.draftsAreSwept) sweep(drafts, Date.now() - ABANDONED_AFTER_MS);
      this.draftsAreSwept = true;
      return await work(draft);
    } catch (error) {
      throw explainDiskError(error, 'write to', this.uri);
    } finally {
      if (existsSync(draft)) await removeTree(draft).catch(() => {});
    }
  }
}

/** A draft's name starts with its time, since a link has the time of the file that it links to. */
function sweep(drafts: string, madeBeforeMs: number): void {
  for (const name of namesIn(drafts)) {
    if (Number.parseInt(name, 10) < madeBeforeMs) rmSync(join(drafts, name), { recursive: true, force: true });
  }
}
