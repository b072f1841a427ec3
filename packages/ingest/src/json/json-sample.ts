import { readerOf } from '@starloom/core';
import type { Fields } from '../fields.ts';
import { type ByteText, type RawField, startOfFile } from '../raw-record.ts';
import { readJsonRecords } from './json-records.ts';
import { findEnvelope } from './nested-fields.ts';

export const SAMPLE_BYTES = 16 * 1024;
/** Of a small file, a quarter will do: JavaScript takes longer over all of it than DuckDB does. */
const LEAST_SAMPLE_BYTES = 1024;

export interface SampledKey {
  readonly name: string;
  /** Worth reading as a double, which is much quicker than text. */
  readonly isNumber: boolean;
  readonly isNested: boolean;
  /** Some value has a fraction or looks as if it had, so that reading all such again would cost much. */
  readonly hasFractions?: boolean;
}

export function startsWithEnvelope(text: ByteText, fields: Fields): boolean {
  const [record] = readJsonRecords({ text, isWhole: true }, startOfFile());
  return record !== undefined && 'fields' in record && findEnvelope(record.fields, fields) !== undefined;
}

/**
 * The keys of the first lines, or null if those are not plain JSON lines. The sample only steers the fast path:
 * whatever differs further down is an error there, or is read again.
 */
export function sampleKeys(head: Buffer, fields: Fields): SampledKey[] | null {
  if (fields.needCare) return null;
  const lineEnd = head.indexOf('\n', Math.min(SAMPLE_BYTES, Math.max(LEAST_SAMPLE_BYTES, head.length >> 2)));
  const text = head.toString('latin1', 0, lineEnd < 0 ? head.length : lineEnd);
  const cursor = startOfFile();
  const values = new Map<string, RawField[]>();
  let lastLine = 0;
  for (const record of readJsonRecords({ text, isWhole: true }, cursor)) {
    if ('problem' in record || record.line === lastLine || record.text.includes('\n') || cursor.inArray) return null;
    if (lastLine === 0 && findEnvelope(record.fields, fields)) return null;
    lastLine = record.line;
    for (const field of record.fields) {
      const seen = values.get(field.name) ?? [];
      if (seen.length === 0) values.set(field.name, seen);
      seen.push(field);
    }
  }

  const keys: SampledKey[] = [];
  for (const [name, seen] of values) {
    const present = seen.filter(({ kind }) => kind !== 'null');
    const readers = fields.columnsOf(name).map(readerOf);
    if (readers.length > 0 && present.some(({ text }) => text.startsWith('{"$'))) return null;
    for (const { text } of present) fields.noteCount(name, text);
    // DuckDB would hide how few digits 1.54111E+12 has.
    const isShortened = present.some(({ kind, text }) => kind === 'number' && /e/i.test(text));
    if (isShortened && readers.some((reader) => reader.needsEveryDigit)) return null;
    const isPlainNumber = (number: number) => readers.every((reader) => reader.fromNumber?.suits(number));
    const isNumber =
      present.length > 0 && present.every(({ kind, text }) => kind === 'number' && isPlainNumber(Number(text)));
    const isNested = present.some(({ kind, text }) => kind === 'json' && text.length > 5);
    keys.push({
      name,
      isNumber,
      isNested,
      hasFractions: present.some(({ text }) => /^(?:-?|[[{].*)\d+[.e]/.test(text)),
    });
  }
  return keys.length > 0 ? keys : null;
}
