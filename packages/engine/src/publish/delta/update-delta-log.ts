// Derives a table's Delta log from its own, version for version. Any worker may write any commit, since all would
// write the same.

import { isDeepStrictEqual } from 'node:util';
import { getOrCreate, type Manifest, remembered } from '@starloom/core';
import { Head, type Lake } from '@starloom/lake';
import pLimit from 'p-limit';
import { changeActions, stateActions } from './actions.ts';
import { DeltaLogFiles, type LogFile } from './log-files.ts';
import { headShownAt, headsBetween, type Snapshot, snapshotOf } from './snapshot.ts';

const COMMITS_A_CHECKPOINT = 50;
const FILES_A_DOUBLING = 500;

/** How far a Delta log has been written. */
interface Position {
  readonly head: Head<Manifest>;
  readonly shown: Snapshot;
  /** Of that version's file, which shows whether the log is still the same one. */
  readonly stamp: string | null;
}

/** Large tables get fewer, so that the log grows only in step with its commits. */
function isCheckpointDue(version: number, before: Snapshot, after: Snapshot): boolean {
  const every = COMMITS_A_CHECKPOINT * 2 ** Math.floor(Math.log2(1 + after.files.length / FILES_A_DOUBLING));
  // A reader that starts from a checkpoint never meets partition values of an earlier schema.
  return version % every === 0 || !isDeepStrictEqual(before.schema?.partitionColumns, after.schema?.partitionColumns);
}

class DeltaWriter {
  private readonly files: DeltaLogFiles;
  private position: Position | null = null;
  private readonly oneAtATime = pLimit(1);

  constructor(
    private readonly lake: Lake,
    private readonly table: string,
  ) {
    this.files = new DeltaLogFiles(lake.store, table);
  }

  update(): Promise<void> {
    return this.oneAtATime(() => this.catchUp());
  }

  private async catchUp(): Promise<void> {
    const { files, table } = this;
    const log = this.lake.trunk.log(table);
    const { version: latest } = await log.head();
    if (latest === 0) return;
    const last = (await files.commitsFrom(Math.min(latest, this.position?.head.version ?? latest))).at(-1);
    if (last && last.version >= latest) return;
    this.position = await this.locate(last ?? (await files.commitsFrom(0)).at(-1));
    if (this.position === null) return;

    for await (const commit of log.since(this.position.head.version)) {
      const before: Snapshot = this.position.shown;
      const head: Head<Manifest> = this.position.head.after([commit]);
      const next = snapshotOf(head) ?? before;
      const shown = { ...next, schema: next.schema ?? before.schema };
      const stamp = await files.writeCommit(head.version, changeActions(table, before, shown, commit));
      this.position = { head, shown, stamp };
      if (stamp !== null && shown.schema && isCheckpointDue(head.version, before, shown))
        await files.writeCheckpoint(head.version, stateActions(table, shown.schema, shown.files));
    }
  }

  private async locate(last: LogFile | undefined): Promise<Position | null> {
    const known = this.position;
    if (known && last?.version === known.head.version && last.stamp === known.stamp) return known;

    const log = this.lake.trunk.log(this.table);
    const oldest = await log.oldestKept();
    if (!last || last.version < oldest) return this.begin(oldest);
    const [head, shownHead] = [await log.at(last.version), await headShownAt(log, last.version)];
    return { head, shown: (shownHead && snapshotOf(shownHead)) ?? { schema: null, files: [] }, stamp: last.stamp };
  }

  /** Delta counts from 0, which is given no rows. Where earlier versions have expired, a checkpoint stands for them. */
  private async begin(oldest: number): Promise<Position | null> {
    const log = this.lake.trunk.log(this.table);
    for await (const head of headsBetween(log, oldest)) {
      const shown = snapshotOf(head);
      if (!shown?.schema) continue;
      if (head.version === 1) {
        const stamp = await this.files.writeCommit(0, stateActions(this.table, shown.schema, []));
        return { head: Head.of(), shown: { ...shown, files: [] }, stamp };
      }
      const actions = stateActions(this.table, shown.schema, shown.files);
      await this.files.writeCheckpoint(head.version, actions);
      return { head, shown, stamp: await this.files.writeCommit(head.version, actions) };
    }
    return null;
  }
}

const writersOf = remembered((_: Lake) => new Map<string, DeltaWriter>());

/** Writes the Delta commits that a table still lacks. */
export async function updateDeltaLog(lake: Lake, table: string): Promise<void> {
  return getOrCreate(writersOf(lake), table, () => new DeltaWriter(lake, table)).update();
}

/** The oldest version that must stay, for Delta readers to have their files at this version and at their latest. */
export async function oldestNeededByDelta(lake: Lake, asset: string, version: number): Promise<number> {
  const last = (await new DeltaLogFiles(lake.store, asset).commitsFrom(0)).at(-1)?.version;
  if (last === undefined) return version;
  const log = lake.trunk.log(asset);
  const oldest = await log.oldestKept();
  return (await headShownAt(log, Math.max(oldest, Math.min(version, last))))?.version ?? version;
}
