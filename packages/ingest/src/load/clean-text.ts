import { dataType, type NamedColumn, type Sql, sql } from '@starloom/core';

/** Unicode's white space and the four separator controls. */
const SPACES =
  '\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000';

const TAIL = String.raw`[\x80-\xbf]`;
const UTF8_SEQUENCE = String.raw`[\xc2-\xdf]${TAIL}|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef]${TAIL}|\xed[\x80-\x9f]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3]${TAIL}|\xf4[\x80-\x8f])${TAIL})${TAIL}`;
/** Characters that, taken as bytes, are valid UTF-8 and not all ASCII. */
const MISREAD = String.raw`[\x00-\x7f]*(?:(?:${UTF8_SEQUENCE})[\x00-\x7f]*)+`;

/** DuckDB cannot encode to Latin-1, but percent-encoding can stand in: Ã is %C3%83 in UTF-8, and %c3 in Latin-1. */
const REDECODED = sql`
  url_decode(replace(replace(replace(replace(replace(url_encode(text),
    '%C2', ''), '%C3%8', '%c'), '%C3%9', '%d'), '%C3%A', '%e'), '%C3%B', '%f'))`;

/** Each misreading doubles a character's bytes, which bounds how many there can have been. */
const REPAIRED = sql`
  list_reduce(list_resize([raw], floor(log2(strlen(raw) - length(raw) + 1))::int + 1),
    lambda text, round: case when regexp_full_match(text, ${MISREAD}) then ${REDECODED} else text end)`;

/** `nfc_normalize` ends a text at its first NUL, so noncharacters take its place meanwhile. */
const NUL_STAND_IN = '\ufdd0\ufdef\ufdd7\ufde1';
const NORMALISED = sql`replace(nfc_normalize(replace(${REPAIRED}, chr(0), ${NUL_STAND_IN})), ${NUL_STAND_IN}, chr(0))`;

/** A pattern trims ten times as quickly as `trim` with a list of characters. */
const CLEANED = sql`case when raw is not null then regexp_replace(${NORMALISED}, ${`^[${SPACES}]+|[${SPACES}]+$`}, '', 'g') end`;

/** ASCII and the accented Latin letters: no text of these alone is misread or changed by NFC. */
const PLAIN_LETTERS = String.raw`\x00-\x7f\xc0-\x{2ff}`;

/** Text that is empty, has a space or a control at either end, or has any other letter. */
export const MAY_BE_DIRTY = String.raw`|[\x00- ].*|.*[\x00- ]|.*[^${PLAIN_LETTERS}].*`;

const CLEANED_LIST = sql.id('starloom:cleaned');

/**
 * Repairs UTF-8 that was decoded as Latin-1, normalises to NFC, trims, and makes empty text null.
 * The long expression stands once, for all columns, since planning it costs more than a small file does; and it runs
 * only on the few rows that may need it.
 */
export function withCleanText(rows: Sql, columns: readonly NamedColumn[]): Sql {
  const texts = columns.filter(({ type }) => dataType(type).isText);
  if (texts.length === 0) return rows;
  const parts = texts.map((column, index) => {
    const text = sql.id(column.name);
    const flag = sql.id(`starloom:dirty${index}`);
    return {
      flag,
      test: sql`${mayBeDirty(column)} as ${flag}`,
      given: sql`case when ${flag} then ${text} end`,
      taken: sql`case when ${flag} then nullif(${CLEANED_LIST}[${index + 1}], '') else ${text} end as ${text}`,
    };
  });
  const all = (part: keyof (typeof parts)[number], separator?: string) =>
    sql.join(
      parts.map((each) => each[part]),
      separator,
    );
  return sql`
    select * exclude (${CLEANED_LIST}, ${all('flag')}) replace (${all('taken')})
    from (
      select *, case when ${all('flag', ' or ')} then list_transform([${all('given')}], lambda raw: ${CLEANED}) end as ${CLEANED_LIST}
      from (select *, ${all('test')} from (${rows}))
    )`;
}

/** The same as `MAY_BE_DIRTY`, in a quarter of the time for each row. */
function mayBeDirty({ name, spellings }: NamedColumn): Sql {
  const text = sql.id(name);
  const test = sql`
    case when ${text} < '!' then true when ${text}[-1] < '!' then true
      when strlen(${text}) <> length(${text}) then not regexp_full_match(${text}, ${`[${PLAIN_LETTERS}]*`}) end`;
  return spellings.length > 0 ? sql`case when ${text} not in (${sql.join(spellings)}) then ${test} end` : test;
}

export function withSpellings(rows: Sql, columns: readonly NamedColumn[]): Sql {
  const replacements = columns
    .filter(({ type, spellings }) => dataType(type).isText && spellings.length > 0)
    .map(({ name, spellings }) => {
      const text = sql.id(name);
      const branches = spellings.map((spelling) => sql`when lower(${text}) = lower(${spelling}) then ${spelling}`);
      const respelled = sql`case ${sql.join(branches, ' ')} else ${text} end`;
      // With `in`, DuckDB would sort the rows that match.
      return sql`case when ${text} not in (${sql.join(spellings)}) then ${respelled} else ${text} end as ${text}`;
    });
  return replacements.length > 0 ? sql`select * replace (${sql.join(replacements)}) from (${rows})` : rows;
}
