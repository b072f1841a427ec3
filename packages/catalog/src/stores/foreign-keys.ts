// What was last found of each foreign key, which a change to the table that it refers to can break.
import type { Database } from '../database/database.ts';
import { putDocument, readDocument } from './documents.ts';

export interface ForeignKeyState {
  /** The table that has the key, and the name of its check. */
  readonly asset: string;
  readonly check: string;
  /** The table that it refers to, as it was checked: the number of its commit, and a digest of its rows. */
  readonly target: { readonly commit: number; readonly version: string };
  readonly checkedAt: number;
  /** Null unless some rows refer to keys that are not there. */
  readonly broken: {
    readonly message: string;
    readonly rows: number;
    /** The run that found it. */
    readonly runId: string;
    /** Those that have such rows, with their content versions. */
    readonly partitions: readonly { readonly partition: string | null; readonly version: string }[];
  } | null;
}

export type BrokenKey = Pick<ForeignKeyState, 'asset' | 'check'> & NonNullable<ForeignKeyState['broken']>;

export interface ForeignKeyStore {
  all(): Promise<ForeignKeyState[]>;
  broken(): Promise<BrokenKey[]>;
  /** Replaces them all. */
  save(states: readonly ForeignKeyState[]): Promise<void>;
}

export const FOREIGN_KEYS = 'foreign keys';

export function foreignKeyStore({ db, write }: Database): ForeignKeyStore {
  const all = async () => (await readDocument<ForeignKeyState[]>(db, FOREIGN_KEYS)) ?? [];
  return {
    all,
    broken: async () =>
      (await all()).flatMap(({ asset, check, broken }) => (broken ? [{ asset, check, ...broken }] : [])),
    save: (states) => write((writer) => putDocument(writer, FOREIGN_KEYS, states)),
  };
}
