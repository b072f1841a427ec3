// The first records of a text file, read with no columns to go by.
import { open } from 'node:fs/promises';
import { type Columns, type FileFormat, JSON_NOTATION, type Notation, partsOf, text } from '@starloom/core';
import { possibleDialects, rowsIn } from '../csv/csv-dialect.ts';
import { findCsvLayout, HEADER_WITHIN_LINES, headerName } from '../csv/csv-layout.ts';
import { csvReader } from '../csv/csv-records.ts';
import { Fields } from '../fields.ts';
import type { PlainFile } from '../files/plain-file.ts';
import { readJsonRecords } from '../json/json-records.ts';
import { membersIn } from '../json/nested-fields.ts';
import { MIB } from '../limits.ts';
import { BadFile, type RawField, type RawRecord, startOfFile } from '../raw-record.ts';

const SAMPLE_BYTES = 2 * MIB;
const ENVELOPE_KEYS = /(^|\.)(records|data|results|events|rows|value|entries|hits)$/i;
/** A number or a date, which no header has. A year may be a column's name. */
const LOOKS_LIKE_DATA = /^(?!(19|20)\d\d$)-?\d[\d.,:/TZ +-]*$/;

export interface Sample {
  readonly records: readonly (readonly RawField[])[];
  readonly notation: Notation;
  /** What a source must be told to read the file. */
  readonly format: FileFormat;
  readonly isWhole: boolean;
}

async function startOf({ path, bytes }: PlainFile): Promise<string> {
  const handle = await open(path);
  const { buffer, bytesRead } = await handle.read(Buffer.alloc(SAMPLE_BYTES)).finally(() => handle.close());
  const start = buffer.toString('latin1', 0, bytesRead);
  return bytes > SAMPLE_BYTES ? start.slice(0, start.lastIndexOf('\n') + 1) || start : start;
}

const soundOf = (records: Iterable<RawRecord>) => [...records].flatMap((one) => ('fields' in one ? [one.fields] : []));

function listsIn(record: readonly RawField[], depth = 2): string[] {
  return record.flatMap((field) => {
    if (field.kind !== 'json') return [];
    if (field.text.startsWith('[')) return partsOf(field.text)[0]?.startsWith('{') ? [field.name] : [];
    return depth > 1 ? listsIn(membersIn(field) ?? [], depth - 1) : [];
  });
}

/** The sample has `format.records` and no records if they are inside an envelope, and must be read again. */
export async function sampleJson(plain: PlainFile, isUnwrapped: boolean): Promise<Sample> {
  const start = await startOf(plain);
  const records = soundOf(readJsonRecords({ text: start, isWhole: true }, startOfFile()));
  const sample = { records, notation: JSON_NOTATION, format: {}, isWhole: plain.bytes <= SAMPLE_BYTES };
  if (isUnwrapped) return sample;
  const [first = []] = records;
  const [list, another] = listsIn(first);
  // An order with its lines is a record, and has an id.
  const isEnvelope =
    list &&
    !another &&
    (ENVELOPE_KEYS.test(list) || (records.length === 1 && !first.some(({ name }) => /id$/i.test(name))));
  const endless = sample.isWhole ? undefined : /^\s*\{[^[{]*"(\w+)"\s*:\s*\[\s*\{/.exec(start)?.[1];
  const path = isEnvelope ? list : first.some(({ name }) => name === endless) ? undefined : endless;
  return path ? { ...sample, records: [], format: { records: path } } : sample;
}

/** The first filled row that is as wide as most are, under the delimiter that gives the most cells in such rows. */
function firstRow(head: string, format: FileFormat): string[] {
  const [best] = possibleDialects(format)
    .map((dialect) => {
      const rows = rowsIn(head, 0, dialect)
        .slice(0, 4 * HEADER_WITHIN_LINES)
        .map(({ cells }) => (cells ?? []).map(headerName));
      const cellsAt = (width: number) => rows.filter(({ length }) => length === width).length * (width - 1);
      const [width = 1] = [...new Set(rows.map(({ length }) => length))].sort((a, b) => cellsAt(b) - cellsAt(a));
      const row = rows.find((cells) => cells.length === width && cells.filter(Boolean).length * 2 > width);
      return { row: row ?? rows[0] ?? [], score: cellsAt(width) };
    })
    .sort((a, b) => b.score - a.score);
  return best?.row ?? [];
}

/** `given` is how the file is known to be written. */
export async function sampleCsv(plain: PlainFile, given: FileFormat): Promise<Sample> {
  const head = plain.head.toString('latin1');
  const row = firstRow(head, given);
  const hasHeader = !row.some((cell) => LOOKS_LIKE_DATA.test(cell));
  const names = hasHeader
    ? row.filter(Boolean).map((name, index) => (index > 0 ? name : name.replace(/^# ?/, '')))
    : row.map((_, index) => `column_${index + 1}`);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice) throw new BadFile(`its header names ${twice} twice. Rename one of the two.`);
  const columns: Columns = Object.fromEntries(names.map((name) => [name, text()]));
  const format = {
    ...(!hasHeader && { header: false }),
    ...(/[,\t;|]\\N[,\t;|\r\n]/.test(head) && { null: '\\N' }),
  };
  const layout = findCsvLayout(head, new Fields({ columns }), { ...given, header: true, ...format }, '');
  const isWhole = plain.bytes <= SAMPLE_BYTES;
  if (!layout) return { records: [], notation: JSON_NOTATION, format, isWhole };

  const body = (await startOf(plain)).slice(layout.bodyStart);
  const records = soundOf(csvReader(layout)({ text: body, isWhole: true }, startOfFile()));
  const { escape: escaper, quote, delimiter } = layout.dialect;
  const isDump = format.null && delimiter === '\t' && !head.includes(`\t${quote}`);
  const escapes = isDump ? { quote: null, escape: '\\' } : escaper ? { escape: escaper } : {};
  return { records, notation: layout.notation, format: { ...format, ...escapes }, isWhole };
}
