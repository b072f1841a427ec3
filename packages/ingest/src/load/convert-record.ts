import { BadValue, dataType, type NamedColumn, type Notation, ROUNDED, shortened, shown } from '@starloom/core';
import type { Fields } from '../fields.ts';
import { BadFile, type ParsedRecord, type RawField } from '../raw-record.ts';
import type { RoundTimes } from './round-times.ts';

export interface Conversion {
  readonly fields: Fields;
  readonly notation: Notation;
  readonly roundTimes: RoundTimes;
}

/** A record's values as the members of a JSON object, keyed `c0`, `c1`… by column; or why it is rejected. */
export function convertRecord(record: ParsedRecord, { fields, notation, roundTimes }: Conversion): string | BadValue {
  const readFrom = new Map<NamedColumn, string>();
  let members = '';
  let problem: BadValue | undefined;
  for (const field of record.fields) {
    for (const column of fields.columnsOf(field.name)) {
      const earlier = readFrom.get(column);
      if (earlier !== undefined) {
        return new BadValue(`the keys ${shown(earlier)} and ${shown(field.name)} collide: they name the same field`);
      }
      readFrom.set(column, field.name);

      const type = dataType(column.type);
      const onUndeclared = type.isNested ? (path: string) => fields.note(`${field.name}.${path}`) : undefined;
      let value = field.kind === 'null' ? null : type.raw.parse(field, notation, onUndeclared);
      if (type.time === 'instant' && typeof value === 'string') {
        if (roundTimes.completesRun(field, Number(value), record.ordinal, notation.isCsv)) value = ROUNDED;
      }
      if (value instanceof BadValue) {
        const reason = `${field.name.trim()} ${shownValue(field)} ${value.reason}`;
        if (value.fix) throw new BadFile(`${reason}. ${value.fix}`, record.line);
        problem ??= new BadValue(reason);
      } else if (value !== null) members += `,"c${fields.columns.indexOf(column)}":${value}`;
    }
  }
  return readFrom.size === 0 ? new BadValue('the record has none of the declared fields') : (problem ?? members);
}

function shownValue({ kind, text }: RawField): string {
  return kind === 'string' ? shown(text) : shortened(text).replace(/\s+/g, ' ');
}
