import type { Database } from '../database/database.ts';
import { putDocument, readDocument } from './documents.ts';

/** An alert about a run. It names runs rather than copy their errors, which an erasure may yet change. */
export interface RunAlert {
  readonly event: 'failed' | 'recovered' | 'succeeded';
  readonly pipeline: string;
  readonly runId: string;
  /** The run whose error it tells of. For a success that is the run itself, which has none. */
  readonly failedRunId: string;
  /** Ids of the steps that failed, or that were mended or built. */
  readonly steps: readonly string[];
  /** Of those steps' assets. */
  readonly owners: readonly string[];
  /** The partitions of the whole pipeline that are in the state `failed`. */
  readonly failing: number;
}

export interface UnsentAlerts {
  /** Oldest first. */
  readonly alerts: readonly RunAlert[];
  /** Until then the receiver has asked to be left alone, or another process is sending them. */
  readonly notBefore: number;
}

/** The alerts that each receiver has yet to take. */
export interface UnsentAlertStore {
  of(receiver: string): Promise<UnsentAlerts>;
  /** One transaction. Gives what was there before. */
  change(receiver: string, next: (current: UnsentAlerts) => UnsentAlerts): Promise<UnsentAlerts>;
}

export function unsentAlertStore({ db, write }: Database): UnsentAlertStore {
  const read = async (receiver: string, from = db) =>
    (await readDocument<UnsentAlerts>(from, `unsent ${receiver}`)) ?? { alerts: [], notBefore: 0 };
  return {
    of: (receiver) => read(receiver),
    change: (receiver, next) =>
      write(async (writer) => {
        const before = await read(receiver, writer.db);
        await putDocument(writer, `unsent ${receiver}`, next(before));
        return before;
      }),
  };
}
