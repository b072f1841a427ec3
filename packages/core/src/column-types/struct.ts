import { type Sql, sql } from '../common/sql.ts';
import { looseName } from '../common/text.ts';
import { castValue, type DataType, givenType } from './data-type.ts';
import {
  AS_JSONB,
  canonicalJson,
  faultInPart,
  givenPart,
  losesPart,
  notationOfPart,
  parsePart,
  plainPart,
} from './nested.ts';
import { BadValue } from './raw/bad-value.ts';
import { membersOf, nestedText } from './raw/json-parts.ts';
import { alwaysReread, type RawReader, type StoredForm } from './raw/reader.ts';
import { structName } from './type-name.ts';

type Field = readonly [name: string, type: DataType];
type Fields = Readonly<Record<string, unknown>>;

const NOT_AN_OBJECT = new BadValue('is not an object');

const fieldOf = (struct: Sql, name: string) => sql`struct_extract(${struct}, ${name})`;

function eachField(fields: readonly Field[], struct: Sql, change: (value: Sql, field: Field) => Sql): Sql {
  const members = fields.map((field) => sql`${field[0]}: ${change(fieldOf(struct, field[0]), field)}`);
  return sql`case when ${struct} is not null then {${sql.join(members)}} end`;
}

/** Undefined if no field is stored in another form than its own. */
function storedForm(fields: readonly Field[], formOf: (type: DataType) => StoredForm | undefined) {
  if (!fields.some(([, type]) => formOf(type))) return undefined;
  return {
    duckdb: structName(fields.map(([name, type]) => [name, (formOf(type) ?? type).duckdb])),
    read: (stored: Sql) => eachField(fields, stored, (value, [, type]) => formOf(type)?.read(value) ?? value),
  };
}

/** A key that is spelled as the field is comes before one that differs in case, spaces, `_` or `-`. */
function parseObject(fields: readonly Field[]): RawReader['parse'] {
  return (value, notation, onUndeclared) => {
    const text = nestedText(value);
    if (text === null || text instanceof BadValue) return text && NOT_AN_OBJECT;
    if (!text.startsWith('{')) return NOT_AN_OBJECT;
    const unread = new Set(membersOf(text));
    const members: string[] = [];
    for (const [name, type] of fields) {
      const alike = [...unread].filter(([key]) => looseName(key) === looseName(name));
      const exact = alike.filter(([key]) => key === name);
      const [member, twin] = exact.length > 0 ? exact : alike;
      if (member === undefined) continue;
      if (twin) return new BadValue(`has two keys for its field ${name}`);
      unread.delete(member);
      const inner = notationOfPart(notation, `a field ${name}`);
      const parsed = parsePart(
        type,
        member[1],
        inner,
        onUndeclared && ((path) => onUndeclared(`${member[0]}.${path}`)),
      );
      if (parsed instanceof BadValue) return new BadValue(`has a field ${name} that ${parsed.reason}`, parsed.fix);
      members.push(`${JSON.stringify(name)}:${parsed}`);
    }
    for (const [key] of unread) onUndeclared?.(key);
    return `{${members.join(',')}}`;
  };
}

export function structType(fields: readonly Field[]): DataType<Fields> {
  const duckdb = structName(fields.map(([name, type]) => [name, type.duckdb]));
  const staged = structName(fields.map(([name, type]) => [name, type.staged ?? type.duckdb]));
  const published = storedForm(fields, (type) => type.published);
  const mapValue = (change: (type: DataType, value: unknown) => unknown) => (value: Fields) =>
    Object.fromEntries(fields.map(([name, type]) => [name, change(type, value[name])]));

  return {
    duckdb,
    staged: staged === duckdb ? undefined : staged,
    given: structName(fields.map(([name, type]) => [name, givenType(type)])),
    delta: {
      type: 'struct',
      fields: fields.map(([name, { delta }]) => ({ name, type: delta, nullable: true, metadata: {} })),
    },
    snowflake: 'OBJECT',
    postgres: AS_JSONB,
    published: published && {
      ...published,
      write: (struct) => eachField(fields, struct, (value, [, type]) => type.published?.write(value) ?? value),
    },
    canonical: (struct) =>
      canonicalJson(eachField(fields, struct, (value, [, type]) => sql`${type.canonical(value)}::varchar`)),
    castFrom(struct, from) {
      // Fields with no names, as `row(1, 2)` has them, go by their order.
      if (from.kind !== 'struct' || from.fields.some(([name]) => name === '')) return null;
      const unread = new Map(from.fields.map(([name, type]) => [name.toLowerCase(), type]));
      const losses: Sql[] = [];
      const value = eachField(fields, struct, (field, [name, type]) => {
        const given = unread.get(name.toLowerCase());
        unread.delete(name.toLowerCase());
        const cast = given ? castValue(type, field, given) : { value: sql`null::${sql.raw(type.duckdb)}` };
        if (cast.loses) losses.push(sql`(${cast.loses})`);
        return cast.value;
      });
      for (const name of unread.keys()) losses.push(sql`${fieldOf(struct, name)} is not null`);
      return { value, loses: losses.length > 0 ? sql.join(losses, ' or ') : undefined };
    },
    isNested: true,
    needsExactValues: fields.some(([, type]) => type.needsExactValues),
    namesFolders: false,
    raw: {
      fromText: alwaysReread(staged),
      parse: parseObject(fields),
      parsed: storedForm(fields, (type) => type.raw.parsed),
      mayBeNumber: false,
    },
    faultIn(value) {
      const isObject = typeof value === 'object' && !Array.isArray(value);
      if (!isObject || Object.keys(value).some((key) => !fields.some(([name]) => name === key)))
        return `which holds objects with the fields ${fields.map(([name]) => name).join(', ')}`;
      return fields.map(([name, type]) => faultInPart(type, value[name])).find(Boolean) ?? null;
    },
    losesPartOf: (value) => fields.some(([name, type]) => losesPart(type, value[name])),
    toGiven: mapValue(givenPart),
    toPlain: mapValue(plainPart),
  };
}
