// Finds whether a file writes the day or the month first, from a date such as 14/03/2025 that can be read only one way.
import { type DayOrder, dataType, dayOrderShownBy, type Notation } from '@starloom/core';
import type { Fields } from '../fields.ts';
import { withNestedFields } from '../json/nested-fields.ts';
import { MIB } from '../limits.ts';
import { startOfFile } from '../raw-record.ts';
import { type PlainFile, textAt } from './plain-file.ts';
import type { TextFormat } from './text-format.ts';

const SEARCHED_BYTES = 16 * MIB;

function findDayOrder(plain: PlainFile, { start, readRecords }: TextFormat, fields: Fields): DayOrder | undefined {
  const isOpen = (name: string) => fields.columnsOf(name).some(({ type, format }) => dataType(type).time && !format);
  const text = textAt(plain, start.byte, SEARCHED_BYTES);
  for (const record of readRecords({ text, isWhole: true }, startOfFile())) {
    for (const field of 'fields' in record ? withNestedFields(record.fields, fields) : []) {
      const order = isOpen(field.name) && dayOrderShownBy(field.text.trim());
      if (order) return order;
    }
  }
  return undefined;
}

/** The format's notation, with the order of this file's dates. That is looked for when the first date needs it. */
export function notationIn(plain: PlainFile, format: TextFormat, fields: Fields): Notation {
  let order: DayOrder | undefined;
  return { ...format.notation, dayOrder: () => (order ??= findDayOrder(plain, format, fields)) };
}
