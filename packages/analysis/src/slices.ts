// Follows the rows of one partition through a plan. "Period" stands also for a key, in a table that is partitioned by key.

/** One place where the query reads an input. */
export interface Scan {
  readonly alias: string;
  /** The pipeline has said which periods of it to read, so nothing is to be proved of it. */
  readonly isStated: boolean;
  /** Each partition gets only a part of it. */
  readonly isSliced: boolean;
  /** The columns for whose values its rows have so far been kept apart. */
  apartBy: readonly string[];
  lookup?: Lookup;
}

/** Only those rows of an input count whose `column` equals the `viaColumn` of a row of the input `via`. */
export interface Lookup {
  readonly column: string;
  readonly via: string;
  readonly viaColumn: string;
}

/** Scans such that each row so far is made from their rows of one and the same period. */
export class Slice {
  private joined: Slice | undefined;
  private ownScans: readonly Scan[];
  private isMixed = false;
  /** The last part of the query that did not plainly keep its periods apart. */
  private lastCause: string | undefined;

  constructor(scan: Scan) {
    this.ownScans = [scan];
  }

  get root(): Slice {
    return this.joined?.root ?? this;
  }

  get scans(): readonly Scan[] {
    return this.root.ownScans;
  }

  get holds(): boolean {
    return !this.root.isMixed;
  }

  get cause(): string | undefined {
    return this.root.lastCause;
  }

  get isStated(): boolean {
    return this.scans.every((scan) => scan.isStated);
  }

  note(cause: string): void {
    if (this.holds) this.root.lastCause = cause;
  }

  /** Rows of several periods meet in `cause`. */
  mix(cause: string): void {
    this.note(cause);
    this.root.isMixed ||= !this.isStated;
  }

  join(other: Slice): void {
    const [own, theirs] = [this.root, other.root];
    if (own === theirs) return;
    own.ownScans = [...own.ownScans, ...theirs.ownScans];
    own.lastCause ??= theirs.lastCause;
    theirs.joined = own;
  }
}
