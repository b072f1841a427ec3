// Knows erased records by their hashes, and keeps them out of what is staged.
import {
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

/** Null for a value with no letter or digit. */
export function phraseHash(salt: string, value: Sql): Sql {
  return hashOf(salt, sql`nullif(array_to_string(${wordsOf(sql`${value}::varchar`)}[:${WORDS_A_PHRASE}], ' '), '')`);
}

/** Whether a text has any of these phrases, however it is quoted or cut off around them. */
export function hasPhrase(salt: string, phrases: readonly string[], text: Sql): Sql {
  const phrase = hashOf(salt, sql`array_to_string(words[start:start + extra], ' ')`);
  const from = sql`list_transform(range(${WORDS_A_PHRASE}), lambda extra: ${phrase})`;
  const hashes = sql`flatten(list_transform(range(1, len(words) + 1), lambda start: ${from}))`;
  return sql`coalesce(list_transform([${wordsOf(text)}], lambda words: list_has_any(${hashes}, ${phrases}::varchar[]))[1], false)`;
}

/** An erasure follows a column by its raw field, as archived rows do. */
function columnFor({ fields }: Staging, erased: StagedColumn): NamedColumn | undefined {
  const readers = erased.fields.flatMap((field) => fields.columnsOf(field));
  return (
    readers.find(({ type }) => type === erased.type) ??
    readers[0] ??
    fields.columns.find((one) => isSameName(one, erased))
  );
}

function matchesOf(staging: Staging, [first, ...others]: readonly Erasure[]): Sql[] {
  if (first === undefined) return [];
  const values = first.columns.map((erased) => {
    const column = columnFor(staging, erased);
    if (column) return sql`try_cast(${sql.id(column.name)} as ${duckdbType(erased.type)})`;
    throw new StarloomError(
      'usage',
      `Records were erased from ${staging.source.name} by the field ${erased.fields[0]}, which no column reads now, so they could come back. Declare a column for that field again.`,
    );
  });
  const isAlike = ({ salt, columns }: Erasure) =>
    JSON.stringify([salt, columns]) === JSON.stringify([first.salt, first.columns]);
  const hashes = [first, ...others.filter(isAlike)].flatMap((erasure) => erasure.hashes);
  return [
    sql`${recordHash(first.salt, values)} in (select unnest(${hashes}::varchar[]))`,
    ...matchesOf(
      staging,
      others.filter((erasure) => !isAlike(erasure)),
    ),
  ];
}

/** The rows that are not erased. It says how many were, and gives the raw files that held any. */
export async function withoutErased(staging: Staging, rows: Sql): Promise<{ rows: Sql; files: string[] }> {
  const { erasures = [], db, log } = staging;
  if (erasures.length === 0) return { rows, files: [] };
  const isErased = sql.join(matchesOf(staging, erasures), ' or ');
  const found = await db.all(
    sql`select _file, count(*) as records from (${rows}) where ${isErased} group by _file order by _file`,
  );
  const files = found.map(({ _file }) => String(_file));
  const known = erasures.flatMap((erasure) => erasure.files);
  if (files[0] === undefined) return { rows, files: known };

  const records = found.reduce((sum, row) => sum + Number(row.records), 0);
  const message = `Left out ${plural(records, 'erased record')} of ${firstAndMore(files[0], files.length)}.`;
  if (staging.files.some(({ path }) => files.includes(path)))
    log.warn(`${message} Remove them from the raw files too.`);
  else log.info(message);
  return { rows: sql`from (${rows}) where not (${isErased})`, files: [...known, ...files] };
}

/** A reject has no columns to go by, so one that may be of an erased record keeps only its place. */
export function withoutErasedText(erasures: readonly Erasure[], rejects: Sql): Sql {
  if (erasures.length === 0) return rejects;
  const places = erasures.flatMap((erasure) => erasure.rejects.map(({ file, line }) => `${file}:${line}`));
  const byPhrase = [...new Set(erasures.map(({ salt }) => salt))].map((salt) =>
    hasPhrase(
      salt,
      erasures.flatMap((erasure) => (erasure.salt === salt ? erasure.phrases : [])),
      sql`text`,
    ),
  );
  const isErased = sql.join([sql`list_contains(${places}::varchar[], file || ':' || line)`, ...byPhrase], ' or ');
  return sql`
    select file, line, if(is_erased, ${WITHHELD}, reason) as reason, if(is_erased, null, text) as text
    from (select *, ${isErased} as is_erased from (${rejects}))`;
}
