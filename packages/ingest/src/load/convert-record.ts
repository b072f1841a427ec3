import {
  BadValue,
  dataType,
  isNaNInNumbers,
  NAN_REMARK,
  type NamedColumn,
  type Notation,
  ROUNDED,
  readerOf,
  shortened,
  shown,
  unwrapExtended,
} from '@starloom/core';
import { type Fields, fieldNames } from '../fields.ts';
import { BadFile, type ParsedRecord, type RawField } from '../raw-record.ts';
import type { RoundTimes } from './round-times.ts';

export interface Conversion {
  readonly file: string;
  readonly fields: Fields;
  readonly notation: Notation;
  readonly roundTimes: RoundTimes;
  readonly inFolders: readonly RawField[];
  remark(line: number, subject: string, remark: string): void;
}

/** The field that each column reads. Of two keys for one column, the one that is spelled as declared is taken. */
function chooseFields(record: ParsedRecord, conversion: Conversion): Map<NamedColumn, RawField> | BadValue {
  const { fields, inFolders } = conversion;
  const chosen = new Map<NamedColumn, RawField>();
  const rivals: [NamedColumn, RawField][] = [];
  const isExact = (column: NamedColumn, { name }: RawField) => fieldNames(column).includes(name);
  for (const field of record.fields) {
    for (const column of fields.columnsOf(field.name)) {
      const earlier = chosen.get(column);
      const wins = !earlier || (isExact(column, field) && !isExact(column, earlier));
      if (wins) chosen.set(column, field);
      if (earlier) rivals.push([column, wins ? earlier : field]);
    }
  }
  for (const [column, rival] of rivals) {
    const taken = chosen.get(column) ?? rival;
    if (isExact(column, taken) === isExact(column, rival))
      return new BadValue(`the keys ${shown(taken.name)} and ${shown(rival.name)} collide: they name the same field`);
    if (rival.kind === 'null' || rival.text === taken.text) continue;
    if (taken.kind === 'null' || taken.text === '')
      throw new BadFile(
        `${subjectOf(rival)} would be lost, since the record also has an empty ${shown(taken.name)}. Read it with .from(${shown(rival.name)}), or list it in the source's \`ignore\`.`,
        record.line,
      );
    const remark = `was not read, since the record also has ${shown(taken.name)}. If that is right, list ${shown(rival.name)} in the source's \`ignore\`.`;
    conversion.remark(record.line, subjectOf(rival), remark);
  }
  if (chosen.size === 0 && (inFolders.length === 0 || fields.absentFrom(inFolders.map(({ name }) => name)).length > 0))
    return new BadValue('the record has none of the declared fields');
  for (const field of inFolders)
    for (const column of fields.columnsOf(field.name)) if (!chosen.has(column)) chosen.set(column, field);
  return chosen;
}

function parseField(column: NamedColumn, field: RawField, record: ParsedRecord, conversion: Conversion) {
  const { fields, inFolders, roundTimes } = conversion;
  // A folder's name does not follow the file in it.
  const notation: Notation = inFolders.includes(field)
    ? { ...conversion.notation, wholeMark: 'unknown', fractionMark: '.', dayOrder: undefined }
    : conversion.notation;
  const { isNested, time } = dataType(column.type);
  const raw = isNested ? field : unwrapExtended(field);
  if (raw.kind === 'null') return null;
  const reader = readerOf(column);
  if (isNested) {
    const onRemark = (remark: string) => conversion.remark(record.line, subjectOf(field), remark);
    return reader.parse(raw, { onRemark, ...notation }, (path) => fields.note(`${field.name}.${path}`));
  }
  const value = reader.parse(raw, notation);
  if (typeof value !== 'string' || !reader.mayBeNumber) return value;
  if (!time) return (raw.kind === 'string' && fields.units.checkCurrency(column, raw.text, conversion.file)) || value;
  // A column that gives its format is taken at its word.
  if (!reader.unitOf) return value;
  const otherUnit = fields.units.checkCount(column, raw.text);
  if (otherUnit) return otherUnit;
  return roundTimes.completesRun(raw, Number(value), record.ordinal, notation.isCsv) ? ROUNDED : value;
}

/** A record's values as the members of a JSON object, keyed `c0`, `c1`… by column; or why it is rejected. */
export function convertRecord(record: ParsedRecord, conversion: Conversion): string | BadValue {
  const chosen = chooseFields(record, conversion);
  if (chosen instanceof BadValue) return chosen;
  let members = '';
  let problem: BadValue | undefined;
  for (const [column, field] of chosen) {
    const value = parseField(column, field, record, conversion);
    if (value instanceof BadValue) {
      const reason = `${subjectOf(field)} ${value.reason}`;
      if (value.fix) throw new BadFile(`${reason}. ${value.fix}`, record.line);
      problem ??= new BadValue(reason);
    } else if (value !== null) members += `,"c${conversion.fields.columns.indexOf(column)}":${value}`;
    else if (isNaNInNumbers(dataType(column.type), unwrapExtended(field)))
      conversion.remark(record.line, subjectOf(field), NAN_REMARK);
  }
  return problem ?? members;
}

function subjectOf({ name, kind, text }: RawField): string {
  return `${name.trim()} ${kind === 'string' ? shown(text) : shortened(text).replace(/\s+/g, ' ')}`;
}
