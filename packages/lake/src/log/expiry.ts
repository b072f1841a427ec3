// Where a log's kept versions begin, and the removal of the commits that lie before that.
import { mapInGroups } from '@starloom/core';
import type { LakeStore } from '../lake-store.ts';
import { EMPTIED, fileName, versionOf } from './commit.ts';

export class LogExpiry {
  /** `folder` is the log's. */
  constructor(
    private readonly store: LakeStore,
    private readonly folder: string,
  ) {}

  /** Each expiry leaves an empty file named for the oldest version that it kept. The highest counts. */
  async oldestKept(): Promise<number> {
    return (await this.versionsIn('kept/')).at(-1)?.version ?? 1;
  }

  async keepFrom(version: number): Promise<void> {
    await this.store.write(`${this.folder}kept/${fileName(version)}`, '{}');
    await this.removeBefore('kept/', version);
  }

  /** Newest first. */
  async checkpointsUpTo(version: number): Promise<number[]> {
    return (await this.versionsIn('checkpoints/'))
      .map((file) => file.version)
      .filter((one) => one <= version)
      .reverse();
  }

  /** Older checkpoints go first, so that no reader starts from one whose commits are gone. */
  async removeBeforeCheckpoint(version: number): Promise<void> {
    await this.removeBefore('checkpoints/', version);
    await this.removeBefore('', version);
  }

  /** A later expiry removes the files, once no writer can still be after their numbers. */
  async emptyBeforeCheckpoint(version: number): Promise<void> {
    if (version > (await this.oldestKept())) await this.keepFrom(version);
    await this.removeBefore('checkpoints/', version);
    const older = (await this.versionsIn('')).filter((file) => file.version < version && file.bytes !== EMPTIED.length);
    await mapInGroups(older, ({ key }) => this.store.write(key, EMPTIED));
  }

  private async removeBefore(subfolder: string, version: number): Promise<void> {
    const older = (await this.versionsIn(subfolder)).filter((file) => file.version < version);
    if (older.length > 0) await this.store.remove(older.map(({ key }) => key));
  }

  private async versionsIn(subfolder: string): Promise<{ key: string; bytes: number; version: number }[]> {
    return (await this.store.listAfter(this.folder + subfolder, '')).flatMap(({ key, bytes }) => {
      const version = versionOf(key);
      return version === null ? [] : [{ key, bytes, version }];
    });
  }
}
