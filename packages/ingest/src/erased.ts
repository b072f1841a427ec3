// Knows erased records by their hashes, and keeps them out of what is staged.
import {
  type ColumnType,
  duckdbType,
  type Erasure,
  firstAndMore,
  type NamedColumn,
  plural,
  type Sql,
  type StagedColumn,
  StarloomError,
  sql,
} from '@starloom/core';
import { isSameName } from './kept/stored-columns.ts';
import type { Staging } from './staging.ts';

const WORDS_A_PHRASE = 4;
const WITHHELD = 'its text is withheld, since it may be of an erased record';

const hashOf = (salt: string, text: Sql) => sql`left(sha256(${salt} || ${text}), 32)`;
const wordsOf = (text: Sql) => sql`regexp_extract_all(lower(${text}), '[\pL\pN]+')`;

/** Of values as text, so that a column may change its type. */
export function recordHash(salt: string, values: readonly Sql[]): Sql {
  return hashOf(salt, sql`to_json([${sql.join(values.map((value) => sql`${value}::varchar`))}])::varchar`);
}

export function hasErasedValue(salt: string, values: readonly Sql[], hashes: readonly string[]): Sql {
  return sql`${recordHash(salt, values)} in (select unnest(${hashes}::varchar[]))`;
}

/** Null for a value with no letter or digit. */
export function phraseHash(salt: string, value: Sql): Sql {
  return hashOf(salt, sql`nullif(array_to_string(${wordsOf(sql`${value}::varchar`)}[:${WORDS_A_PHRASE}], ' '), '')`);
}

/** Those of these phrases that a text has, however it is quoted or cut off around them. */
export function phrasesIn(salt: string, phrases: readonly string[], text: Sql): Sql {
  const phrase = hashOf(salt, sql`array_to_string(words[start:start + extra], ' ')`);
  const from = sql`list_transform(range(${WORDS_A_PHRASE}), lambda extra: ${phrase})`;
  const hashes = sql`flatten(list_transform(range(1, len(words) + 1), lambda start: ${from}))`;
  return sql`list_transform([${wordsOf(text)}], lambda words: list_intersect(${hashes}, ${phrases}::varchar[]))[1]`;
}

/** Under other types the same raw value may read differently, as '007' and 7 do. */
function keepsValues(erased: ColumnType, now: ColumnType): boolean {
  const isWhole = (type: ColumnType) => type === 'int' || type === 'bigint';
  return erased === now || (isWhole(erased) && (isWhole(now) || now === 'text'));
}

/** An erasure follows a column by its raw field, as archived rows do. */
function columnFor({ fields }: Staging, erased: StagedColumn): NamedColumn | undefined {
  const readers = erased.fields.flatMap((field) => fields.columnsOf(field));
  const candidates = readers.length > 0 ? readers : fields.columns.filter((one) => isSameName(one, erased));
  return candidates.find(({ type }) => keepsValues(erased.type, type));
}

/** An expression knows its columns by the names that they had then. */
function comparedValues({ columns, expression }: Erasure, values: readonly Sql[]): readonly Sql[] {
  if (expression === undefined) return values;
  const names = sql.join(columns.map(({ name }) => sql.id(name)));
  return [sql`(select ${sql.raw(expression)} from (select ${sql.join(values)}) as _erased(${names}))`];
}

function matchesOf(staging: Staging, [first, ...others]: readonly Erasure[]): Sql[] {
  if (first === undefined) return [];
  const values = first.columns.map((erased) => {
    const column = columnFor(staging, erased);
    if (column) return sql`try_cast(${sql.id(column.name)} as ${duckdbType(erased.type)})`;
    throw new StarloomError(
      'usage',
      `Records were erased from ${staging.source.name} by the field ${erased.fields[0]}, which no ${erased.type} column reads now, so they could come back. Declare such a column for that field again.`,
    );
  });
  const formOf = ({ salt, columns, expression }: Erasure) => JSON.stringify([salt, columns, expression]);
  const isAlike = (erasure: Erasure) => formOf(erasure) === formOf(first);
  const hashes = [first, ...others.filter(isAlike)].flatMap((erasure) => erasure.hashes);
  return [
    hasErasedValue(first.salt, comparedValues(first, values), hashes),
    ...matchesOf(
      staging,
      others.filter((erasure) => !isAlike(erasure)),
    ),
  ];
}

/** A condition on the declared columns. */
export function isErased(staging: Staging): Sql {
  return sql.join([false, ...matchesOf(staging, staging.erasures ?? [])], ' or ');
}

/** The rows that are not erased. It says how many were, and gives the raw files that held any. */
export async function withoutErased(staging: Staging, rows: Sql): Promise<{ rows: Sql; files: string[] }> {
  const { erasures = [], db, log } = staging;
  if (erasures.length === 0) return { rows, files: [] };
  const found = await db.all(
    sql`select _file, count(*) as records from (${rows}) where ${isErased(staging)} group by _file order by _file`,
  );
  const files = found.map(({ _file }) => String(_file));
  if (files[0] === undefined) return { rows, files };

  const records = found.reduce((sum, row) => sum + Number(row.records), 0);
  const message = `Left out ${plural(records, 'erased record')} of ${firstAndMore(files[0], files.length)}.`;
  if (staging.files.some(({ path }) => files.includes(path)))
    log.warn(`${message} Remove them from the ${staging.source.pull ? 'service' : 'raw files'} too.`);
  else log.info(message);
  return { rows: sql`from (${rows}) where not (${isErased(staging)})`, files };
}

/** A reject has no columns to go by, so one that may be of an erased record keeps only its place. */
export function withoutErasedText(erasures: readonly Erasure[], rejects: Sql): Sql {
  if (erasures.length === 0) return rejects;
  const byPhrase = [...new Set(erasures.map(({ salt }) => salt))].map((salt) => {
    const phrases = erasures.flatMap((erasure) => (erasure.salt === salt ? erasure.phrases : []));
    return sql`len(${phrasesIn(salt, phrases, sql`text`)}) > 0`;
  });
  const hasPhrase = sql.join(byPhrase, ' or ');
  return sql`
    select file, line, if(is_erased, ${WITHHELD}, reason) as reason, if(is_erased, null, text) as text
    from (select *, ${hasPhrase} as is_erased from (${rejects}))`;
}
