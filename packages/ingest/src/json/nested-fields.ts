// Finds the fields that lie inside other fields.
import { looseName, membersOf, partsOf, rawValueOf } from '@starloom/core';
import type { Fields } from '../fields.ts';
import type { RawField } from '../raw-record.ts';
import { JsonScanner } from './json-scanner.ts';

const ENVELOPE_DEPTH = 3;

/** Null unless it is an object, or text that holds one, as a CSV cell may. */
export function membersIn({ name, kind, text }: RawField): RawField[] | null {
  if (!text.startsWith('{')) return null;
  if (kind === 'string') {
    const scanner = new JsonScanner(text);
    if (!scanner.scan(0) || scanner.position < text.trimEnd().length) return null;
  }
  return membersOf(text).map(([key, token]) => ({ name: `${name}.${key}`, ...rawValueOf(token) }));
}

/** Puts an object's members in its place, under dotted names, where a column reads one. A key that has the dot itself comes first. */
export function withNestedFields(record: readonly RawField[], fields: Fields): readonly RawField[] {
  if (!record.some(({ name }) => fields.isParent(name))) return record;
  const own = new Set(record.map(({ name }) => looseName(name)));
  return record.flatMap((field) => {
    const members = fields.isParent(field.name) ? (field.kind === 'null' ? [] : membersIn(field)) : null;
    if (!members) return [field];
    const inner = withNestedFields(members, fields).filter(({ name }) => !own.has(looseName(name)));
    return fields.columnsOf(field.name).length > 0 ? [field, ...inner] : inner;
  });
}

/** The path to a list or an object that has more of the source's fields than the record around it. */
export function findEnvelope(record: readonly RawField[], fields: Fields): string | undefined {
  const lacking = (names: readonly string[]) => fields.absentFrom(names).length;
  const outer = lacking(withNestedFields(record, fields).map(({ name }) => name));

  function search(field: RawField, depth: number): string[] {
    if (field.kind !== 'json' || fields.columnsOf(field.name).length > 0 || fields.isParent(field.name)) return [];
    if (fields.isIgnored(field.name)) return [];
    const isList = field.text.startsWith('[');
    const members = membersIn(isList ? { ...field, text: partsOf(field.text)[0] ?? '' } : field) ?? [];
    if (lacking(members.map(({ name }) => name.slice(field.name.length + 1))) < outer) return [field.name];
    return isList || depth === ENVELOPE_DEPTH ? [] : members.flatMap((member) => search(member, depth + 1));
  }
  return outer === 0 ? undefined : record.flatMap((field) => search(field, 1))[0];
}
