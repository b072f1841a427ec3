import type { Database } from '../database/database.ts';
import { putDocument, readDocument } from './documents.ts';

/** By the key of each problem: the last thing that a receiver heard of it. */
export type Told = Readonly<Record<string, 'begun' | 'over'>>;

interface Ledger {
  readonly told: Told;
  readonly holder: string;
  readonly heldUntil: number;
}

/** What each alert receiver has been told. One process at a time may tell it more, so that it hears each thing once. */
export interface ProblemStore {
  told(receiver: string): Promise<Told>;
  /** Takes the receiver's turn, or keeps it, for `holdMs`. Null if another process has it. `told` replaces what is stored. */
  hold(receiver: string, holder: string, holdMs: number, told?: Told): Promise<Told | null>;
  /** The names of the sources that once had raw files, and had none when they were last listed. */
  emptySources(): Promise<string[]>;
  /** By source. Those that are not named stay as they are. */
  markEmptySources(isEmpty: ReadonlyMap<string, boolean>): Promise<void>;
}

const EMPTY_SOURCES = 'empty sources';

export function problemStore({ db, write }: Database): ProblemStore {
  const emptySources = async (from = db) => (await readDocument<string[]>(from, EMPTY_SOURCES)) ?? [];
  return {
    told: async (receiver) => (await readDocument<Ledger>(db, `told ${receiver}`))?.told ?? {},

    hold: (receiver, holder, holdMs, changed) =>
      write(async (writer) => {
        const ledger = await readDocument<Ledger>(writer.db, `told ${receiver}`);
        if (ledger && ledger.holder !== holder && ledger.heldUntil > Date.now()) return null;
        const told = changed ?? ledger?.told ?? {};
        await putDocument(writer, `told ${receiver}`, {
          told,
          holder,
          heldUntil: Date.now() + holdMs,
        } satisfies Ledger);
        return told;
      }),

    emptySources: () => emptySources(),

    async markEmptySources(isEmpty) {
      const known = await emptySources();
      if ([...isEmpty].every(([name, empty]) => known.includes(name) === empty)) return;
      await write(async (writer) => {
        const names = new Set([...(await emptySources(writer.db)), ...isEmpty.keys()]);
        await putDocument(
          writer,
          EMPTY_SOURCES,
          [...names].filter((name) => isEmpty.get(name) ?? true),
        );
      });
    },
  };
}
