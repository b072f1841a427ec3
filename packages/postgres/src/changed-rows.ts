// The conditions that pick the rows which have changed since an earlier pull.
import { type CursorValue, dataType, StarloomError } from '@starloom/core';
import type { ReadColumn } from './match-columns.ts';
import { quoteName, quoteText } from './names.ts';

/** A row's `xmin` has 32 bits, so two transactions compare only while they are well within 2^31 of each other. */
const FURTHEST_TRANSACTIONS = 1_000_000_000n;

/** The rows that `earlier` or a later transaction wrote. Null if that cannot be told. */
export function writtenSince(earlier: string, now: string): string | null {
  const distance = BigInt(now) - BigInt(earlier);
  if (distance < 0n || distance > FURTHEST_TRANSACTIONS) return null;
  // A frozen row keeps its `xmin`, which in time wraps round to a negative age.
  return `(age(xmin) <= (select age('${BigInt.asUintN(32, BigInt(earlier))}'::xid)) and age(xmin) >= 0)`;
}

export const overlapOf = ({ declared }: ReadColumn) => dataType(declared.type).cursor?.overlap ?? 0;

export function lessOverlap(cursor: ReadColumn, since: CursorValue): CursorValue {
  const overlap = overlapOf(cursor);
  if (since instanceof Date) return new Date(since.getTime() - 1000 * overlap);
  return overlap === 0 ? since : BigInt(String(since).replace(/\..*/, '')) - BigInt(overlap);
}

export function cursorFrom({ name, type, declared }: ReadColumn, since: CursorValue): string {
  const column = quoteName(name);
  if (since instanceof Date && !/^(timestamp|date)/.test(type)) {
    throw new StarloomError(
      'usage',
      `The cursor ${declared.name} is a time, and in Postgres it is ${type}. Convert it in a \`query\`.`,
    );
  }
  const text = quoteText(since instanceof Date ? since.toISOString() : String(since));
  if (declared.zone && since instanceof Date && type.includes('without')) {
    // When the clocks go back, a later row has an earlier local time. The lower of the two readings covers that.
    const zone = quoteText(declared.zone);
    const local = `least(${text}::timestamptz at time zone ${zone}, (${text}::timestamptz + interval '1 hour') at time zone ${zone} - interval '1 hour')`;
    return `(${column} >= ${local} or ${column} is null)`;
  }
  // Starloom orders text by its bytes.
  const collation = /^(text|character)/.test(type) && declared.type === 'text' ? ' collate "C"' : '';
  return `(${column}${collation} >= ${text} or ${column} is null)`;
}
