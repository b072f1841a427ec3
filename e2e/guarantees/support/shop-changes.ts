import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Selection } from '@starloom/core';
import fc from 'fast-check';
import { type Code, FIRST_CODE, tableLayoutOf } from './shop-code.ts';
import type { Files, Order } from './shop-reference.ts';
import { writeRaw } from './shop-suite.ts';

const DAYS = ['2025-03-01', '2025-03-02', '2025-04-01', '2025-04-02'];
const NEW_NAMES = { source: 'purchases', table: 'revenue' };

const record = <T>(fields: { [Name in keyof T]: fc.Arbitrary<T[Name]> }) =>
  fc.record<T>(fields, { noNullPrototype: true });
const day = fc.constantFrom(...DAYS);

// Few ids and times, so that a change of key changes which records are copies.
const order = record({
  id: fc.integer({ min: 1, max: 4 }),
  time: fc.constantFrom('00:00:00', '23:59:59'),
  region: fc.constantFrom('north', 'south'),
  amount: fc.integer({ min: 1, max: 999 }),
  lateFor: fc.oneof({ arbitrary: fc.constant(null), weight: 4 }, day),
});
const orders = fc.array(order, { minLength: 2, maxLength: 4 });
const edit = <Part extends keyof Code>(part: Part, ...values: Code[Part][]) =>
  record({ kind: fc.constant('edit' as const), part: fc.constant(part), value: fc.constantFrom(...values) });

const change = fc.oneof(
  record({ kind: fc.constant('write' as const), day, orders }),
  record({ kind: fc.constant('archive' as const), day }),
  record({
    kind: fc.constant('rename' as const),
    asset: fc.constantFrom('source' as const, 'table' as const),
    explainsUndoing: fc.boolean(),
  }),
  edit('amountColumn', 'amount', 'cents', null, null),
  edit('key', [], ['id'], ['id', 'sold_at']),
  edit('amountType', 'int', 'double', 'text'),
  edit('sourceLayout', 'day', 'month', 'none'),
  edit('tableLayout', 'day', 'month', 'key', 'none'),
);

/** Between two runs there are a few changes. Most runs are narrowed, so that unfinished changes pile up. */
const round = record({
  changes: fc.array(change, { minLength: 1, maxLength: 3 }),
  narrowedTo: fc.constantFrom(null, null, 'source', 'table', '2025-03', '2025-04-01'),
});

export const story = record({
  firstFiles: fc.tuple(orders, orders, orders),
  rounds: fc.array(round, { minLength: 6, maxLength: 6 }),
});

type Drawn<Arbitrary> = Arbitrary extends fc.Arbitrary<infer Value> ? Value : never;

/** A shop's code and raw files, as the drawn changes leave them. */
export class ChangingShop {
  code = FIRST_CODE;
  /** Every file that was ever written, archived or not, by its day. */
  readonly files = new Map<string, Order[]>();
  readonly #read = new Map<string, Order[]>();
  readonly #input: string;
  readonly #present = new Set<string>();
  /** Only these may be archived: the lake cannot keep what it has not read. */
  #fullyStaged = new Set<string>();

  constructor(input: string, firstFiles: Drawn<typeof story>['firstFiles']) {
    this.#input = input;
    for (const [index, orders] of firstFiles.entries()) this.apply({ kind: 'write', day: DAYS[index], orders });
  }

  apply(drawn: Drawn<typeof change>): void {
    if (drawn.kind === 'write') this.#write(drawn.day, drawn.orders);
    else if (drawn.kind === 'archive') this.#archive(drawn.day);
    else if (drawn.kind === 'edit') this.code = { ...this.code, [drawn.part]: drawn.value };
    else this.#rename(drawn.asset, drawn.explainsUndoing);
    if (this.code.amountColumn === null) this.#fullyStaged.clear();
  }

  /** Gives each file as it was when a run last staged it. */
  noteRead(isStaged: (day: string) => boolean): Files {
    for (const [day, orders] of this.files) if (isStaged(day)) this.#read.set(day, orders);
    return this.#read;
  }

  noteFullRun(): void {
    if (this.code.amountColumn !== null) this.#fullyStaged = new Set(this.#present);
  }

  selection(narrowedTo: string | null): Selection {
    if (narrowedTo === null) return {};
    if (narrowedTo === 'source' || narrowedTo === 'table') return { assets: [this.code[narrowedTo].name] };
    const hasPeriods = ['day', 'month'].includes(tableLayoutOf(this.code));
    return hasPeriods ? { partitions: [narrowedTo] } : { assets: [this.code.table.name] };
  }

  #write(day: string, drawn: Drawn<typeof orders>): void {
    const written = drawn.map(({ id, time, region, amount, lateFor }) => ({
      id,
      sold_at: `${lateFor ?? day} ${time}`,
      region,
      amount,
    }));
    const lines = written.map((one) => Object.values(one).join(','));
    writeRaw(this.#input, `orders/${day}.csv`, 'id,sold_at,region,amount', ...lines);
    this.files.set(day, written);
    this.#present.add(day);
    this.#fullyStaged.delete(day);
  }

  #archive(day: string): void {
    // An input with no file at all is refused as the wrong folder.
    if (this.#present.size === 1 || !this.#fullyStaged.delete(day)) return;
    this.#present.delete(day);
    rmSync(join(this.#input, `orders/${day}.csv`));
  }

  /** Back and forth between two names, since a narrowed run need not have seen the last one. */
  #rename(asset: 'source' | 'table', explainsUndoing: boolean): void {
    const [first, second] = [FIRST_CODE[asset].name, NEW_NAMES[asset]];
    const undone = explainsUndoing ? { name: first, was: second } : { name: first };
    this.code = { ...this.code, [asset]: this.code[asset].name === first ? { name: second, was: first } : undone };
  }
}
