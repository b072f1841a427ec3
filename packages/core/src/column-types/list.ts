import { type Sql, sql } from '../common/sql.ts';
import { castValue, type DataType, givenType, type PostgresForm } from './data-type.ts';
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
import { nestedText, partsOf } from './raw/json-parts.ts';
import { alwaysReread, type StoredForm } from './raw/reader.ts';

const NOT_A_LIST = new BadValue('is not a list');
const ITEM = sql.id('item');

const eachItem = (list: Sql, change: (item: Sql) => Sql) => sql`list_transform(${list}, lambda item: ${change(ITEM)})`;

const listOf = (form: StoredForm): StoredForm => ({
  duckdb: `${form.duckdb}[]`,
  read: (stored) => eachItem(stored, form.read),
});

function arrayOf({ type, toText = (item) => sql`${item}::varchar` }: PostgresForm): PostgresForm {
  const quoted = (item: Sql) =>
    sql`coalesce('"' || regexp_replace(${toText(item)}, '["\\]', '\\\0', 'g') || '"', 'NULL')`;
  return { type: `${type}[]`, toText: (list) => sql`'{' || array_to_string(${eachItem(list, quoted)}, ',') || '}'` };
}

export function listType(element: DataType): DataType<readonly unknown[]> {
  const duckdb = `${element.duckdb}[]`;
  const { published, raw } = element;
  const staged = element.staged && `${element.staged}[]`;
  return {
    duckdb,
    staged,
    given: `${givenType(element)}[]`,
    delta: { type: 'array', elementType: element.delta, containsNull: true },
    snowflake: 'ARRAY',
    postgres: element.isNested ? AS_JSONB : arrayOf(element.postgres),
    published: published && { ...listOf(published), write: (value) => eachItem(value, published.write) },
    canonical: (value) => canonicalJson(eachItem(value, (item) => sql`${element.canonical(item)}::varchar`)),
    castFrom(value, type) {
      if (type.kind !== 'list') return null;
      const { value: item, loses } = castValue(element, ITEM, type.element);
      return {
        value: eachItem(value, () => item),
        loses: loses && sql`list_contains(${eachItem(value, () => sql`(${loses})`)}, true)`,
      };
    },
    isNested: true,
    needsExactValues: element.needsExactValues ?? false,
    namesFolders: false,
    raw: {
      fromText: alwaysReread(staged ?? duckdb),
      parse(value, notation, onUndeclared) {
        const text = nestedText(value);
        if (text === null || text instanceof BadValue) return text && NOT_A_LIST;
        if (!text.startsWith('[')) return NOT_A_LIST;
        const inner = notationOfPart(notation, 'an item');
        const items = partsOf(text).map((token) => parsePart(element, token, inner, onUndeclared));
        const bad = items.find((item) => item instanceof BadValue);
        return bad ? new BadValue(`has an item that ${bad.reason}`, bad.fix) : `[${items.join(',')}]`;
      },
      parsed: raw.parsed && listOf(raw.parsed),
      mayBeNumber: false,
    },
    faultIn: (value) =>
      Array.isArray(value)
        ? (value.map((item) => faultInPart(element, item)).find(Boolean) ?? null)
        : 'which holds lists',
    losesPartOf: (value) => value.some((item) => losesPart(element, item)),
    toGiven: (value) => value.map((item) => givenPart(element, item)),
    toPlain: (value) => value.map((item) => plainPart(element, item)),
  };
}
