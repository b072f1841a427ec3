import { rawValueOf, unquote } from '@starloom/core';
import { decodeBytes, isAscii } from '../decode-bytes.ts';
import { MAX_RECORD_BYTES, NESTED_TOO_DEEPLY, RECORD_TOO_LARGE } from '../limits.ts';
import {
  BadFile,
  type ByteText,
  type Cursor,
  endOfLine,
  type RawField,
  type RawRecord,
  stopOf,
  type TextWindow,
} from '../raw-record.ts';
import { endOfBrokenRecord } from './broken-record.ts';
import { JsonScanner } from './json-scanner.ts';

/** Besides white space: the record separator of JSON sequences, and the end-of-file mark of DOS. */
const BETWEEN_RECORDS = ' \t\r\n\v\f,\x1e\x1a';
const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const ARRAY_OF_RECORDS = /\[\s*[{\]]/y;
/** What may follow an object. After anything else, its closing brace may itself be damage. */
const AFTER_RECORD = new RegExp(`[ \\t\\v\\f]*(?:,[ \\t]*)?(?:[\\r\\n{[\\]\x1e\x1a]|${BYTE_ORDER_MARK}|$)`, 'y');

/** Reads objects in any layout: one to a line, over many lines, one after another, or inside arrays. */
export function* readJsonRecords(window: TextWindow, cursor: Cursor): Generator<RawRecord, number> {
  const { text, only } = window;
  const stop = stopOf(window);
  const scanner = new JsonScanner(text);
  let lineStart = 0;
  let lineEnd = endOfLine(text, 0);
  let lastLine = 0;
  let position = cursor.skipsLine ? lineEnd : 0;

  const moveTo = (target: number) => {
    for (position = target; lineEnd < position; cursor.line++) {
      lineStart = lineEnd + 1;
      lineEnd = endOfLine(text, lineStart);
    }
  };
  const isAt = (pattern: RegExp, at: number) => {
    pattern.lastIndex = at;
    return pattern.test(text);
  };
  cursor.skipsLine &&= lineEnd === text.length;

  while (position < stop) {
    const first = text.charAt(position);
    if (BETWEEN_RECORDS.includes(first)) moveTo(position + 1);
    else if (text.startsWith(BYTE_ORDER_MARK, position)) moveTo(position + BYTE_ORDER_MARK.length);
    else if (cursor.inArray ? first === ']' : first === '[' && isAt(ARRAY_OF_RECORDS, position)) {
      cursor.inArray = !cursor.inArray;
      moveTo(position + 1);
    } else if (only && !only.has(cursor.ordinal + 1)) {
      cursor.ordinal++;
      moveTo(lineEnd);
    } else {
      const start = position;
      const { line } = cursor;
      const isValid = scanner.scan(start);
      const isRecord = isValid && first === '{' && isAt(AFTER_RECORD, scanner.position);
      const sharesLine = cursor.inArray || lastLine === line;
      const faultAt = scanner.position;
      const end = isRecord ? faultAt : endOfBrokenRecord(text, { start, faultAt, lineStart, lineEnd, sharesLine });
      const place = { line, ordinal: ++cursor.ordinal, text: text.slice(start, end) };

      if (end - start > MAX_RECORD_BYTES) {
        cursor.skipsLine = end === text.length && !window.isWhole;
        // Only the end of its line can tell where such a record stops.
        if (cursor.skipsLine && (sharesLine || end > lineEnd)) throw new BadFile(`${RECORD_TOO_LARGE}.`, line);
        yield { ...place, problem: RECORD_TOO_LARGE };
      } else if (isRecord)
        yield { ...place, fields: fieldsOf(isAscii(place.text) ? scanner.tokens : scanner.tokens.map(decodeBytes)) };
      else yield { ...place, problem: problemOf(scanner, isValid, place.text, faultAt - start) };
      moveTo(end);
      lastLine = cursor.line;
    }
  }
  return position;
}

function problemOf(scanner: JsonScanner, isValid: boolean, text: ByteText, faultAt: number): string {
  if (scanner.isTooDeep) return NESTED_TOO_DEEPLY;
  if (!text.startsWith('{'))
    return isValid && faultAt >= text.trimEnd().length ? 'not a JSON object' : 'not valid JSON';
  if (faultAt >= text.trimEnd().length) return 'not valid JSON: the record is cut off';
  const found = JSON.stringify(decodeBytes(text.slice(faultAt, faultAt + 12)));
  return `not valid JSON: unexpected ${found} at byte ${faultAt + 1} of the record`;
}

function fieldsOf(tokens: readonly string[]): RawField[] {
  const fields: RawField[] = [];
  for (let index = 0; index < tokens.length; index += 2) {
    const { kind, text } = rawValueOf(tokens[index + 1] ?? '');
    fields.push({ name: unquote(tokens[index] ?? ''), kind, text });
  }
  return fields;
}
