// Pairs each file that has left or changed with the file that now holds its content, if one does.
import { posix } from 'node:path';
import { groupBy, livePath, type RawFile, uncompressedPath } from '@starloom/core';
import type { FileComparison, FileRows } from '@starloom/ingest';

export interface Compared {
  readonly file: RawFile;
  readonly rows: FileRows;
}

type Mark = (one: Compared) => string;

const isCompressed = ({ file }: Compared) => uncompressedPath(file.path) !== file.path;

const samePath: Mark = ({ file, rows }) => `${rows.digest} ${file.path}`;
/** On a disk this is a rename, which may have changed the values that Hive folders give. */
const sameStamp: Mark = ({ file, rows }) => `${file.changedAt ? rows.ownDigest : rows.digest} ${file.stamp}`;
const sameLivePath: Mark = ({ file, rows }) => `${rows.digest} ${livePath(file.path)}`;
const sameName: Mark = ({ file, rows }) => `${rows.digest} ${posix.basename(livePath(file.path))}`;
const sameRows: Mark = ({ rows }) => rows.digest;

export class FilePairs {
  /** The file that was read, by the earlier one. */
  readonly partners = new Map<Compared, Compared>();
  private readonly taken = new Set<Compared>();

  constructor(
    private readonly earlier: readonly Compared[],
    private readonly read: readonly Compared[],
  ) {}

  get unpaired(): Compared[] {
    return this.earlier.filter((one) => !this.partners.has(one));
  }

  /** Pairs the files whose names or stamps bear out that their rows are the same, the surest first. */
  async pairRelated(comparison: FileComparison): Promise<void> {
    for (const mark of [samePath, sameStamp, sameLivePath]) this.pairBy(mark);
    // Alike rows say less of a file that left long ago: a job may write the same every day.
    const isRecent = ({ file }: Compared) => !file.archived;
    this.pairBy(sameName, isRecent);
    this.pairBy(sameRows, (one, other) => isRecent(one) && isCompressed(one) !== isCompressed(other));

    // A log goes on growing until it is rotated.
    const families = groupBy(this.free(), ({ file }) => livePath(file.path));
    const possible = this.unpaired
      .filter(isRecent)
      .flatMap((one) => (families.get(livePath(one.file.path)) ?? []).map((other) => [one, other] as const));
    const byRows = new Map([...this.earlier, ...this.read].map((one) => [one.rows, one]));
    for (const rows of await comparison.continued(possible.map(([one, other]) => [one.rows, other.rows]))) {
      const [one, other] = rows.map((own) => byRows.get(own));
      if (one && other && !this.partners.has(one) && !this.taken.has(other)) this.pair(one, other);
    }
  }

  /** Pairs those that have nothing in common but their rows. */
  pairAlike(): void {
    this.pairBy(sameRows, ({ file }) => !file.archived);
  }

  private free(): Compared[] {
    return this.read.filter((one) => !this.taken.has(one));
  }

  private pair(earlier: Compared, read: Compared): void {
    this.partners.set(earlier, read);
    this.taken.add(read);
  }

  private pairBy(mark: Mark, suits: (earlier: Compared, read: Compared) => boolean = () => true): void {
    const byMark = groupBy(this.free(), mark);
    for (const one of this.unpaired) {
      const other = byMark.get(mark(one))?.find((read) => !this.taken.has(read) && suits(one, read));
      if (other) this.pair(one, other);
    }
  }
}
