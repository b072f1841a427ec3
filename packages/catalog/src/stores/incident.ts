import type { Database } from '../database/database.ts';
import { putDocument, readDocument } from './documents.ts';

/** A failure that was announced and has yet to be mended. */
export interface Incident {
  /** The latest run that failed. */
  readonly runId: string;
  /** Step ids. Empty when runs failed as a whole. */
  readonly steps: readonly string[];
  /** Every receiver refused that run's alert, so the next failure is announced too. */
  readonly isUnheard?: boolean;
}

export interface IncidentStore {
  current(): Promise<Incident | null>;
  /** One transaction, since runs can end together. */
  change(next: (current: Incident | null) => Incident | null): Promise<void>;
}

export function incidentStore({ db, write }: Database): IncidentStore {
  return {
    current: () => readDocument(db, 'incident'),
    change: (next) =>
      write(async (writer) => putDocument(writer, 'incident', next(await readDocument(writer.db, 'incident')))),
  };
}
