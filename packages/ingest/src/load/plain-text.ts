// Looking at every value for dirt costs as much as writing it, and most columns have none. So a text column is written as
// it comes, and the written file then proves that it was plain. That is cheap, since Parquet holds a repeated value once.
import {
  type Columns,
  dataType,
  listColumns,
  type NamedColumn,
  type Row,
  type Source,
  type Sql,
  sql,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { MAY_BE_DIRTY } from './clean-text.ts';
import type { Written } from './written.ts';

/** The names of the columns that are taken to need no cleaning, no respelling and no second reading. */
export type PlainColumns = ReadonlySet<string>;

export const NONE_PLAIN: PlainColumns = new Set();

/** How DuckDB spells NaN, a nested value or a fraction in a text column. It must match all that `textRereads` does. */
const MAY_BE_NO_TEXT = String.raw`NaN|nan|[[{].*|-?\d+[.e].*`;

/** For each source, the text columns that no file has yet shown to need care. */
const plainSoFar = new WeakMap<Columns, readonly NamedColumn[]>();

function plainColumnsOf({ columns, cleanText }: Source): readonly NamedColumn[] {
  return cleanText ? (plainSoFar.get(columns) ?? listColumns(columns).filter(({ type }) => dataType(type).isText)) : [];
}

/** DuckDB runs these functions once for each value of a dictionary, which it does not for `regexp_matches` or `in`. */
function needsCare({ name, spellings }: NamedColumn): Sql {
  const text = sql.id(name);
  const matches = sql`regexp_full_match(${text}, ${`(?s)${MAY_BE_DIRTY}|${MAY_BE_NO_TEXT}`})`;
  if (spellings.length === 0) return matches;
  const lowered = sql.join(spellings.map((spelling) => sql`lower(${spelling})`));
  return sql`${matches} or list_contains([${lowered}], lower(${text})) and not list_contains(${spellings}, ${text})`;
}

/** Writes rows, and writes them again with more care until the proof holds. */
export async function writeAsPlain(
  source: Source,
  run: (statement: Sql) => Promise<Row[]>,
  write: (plain: PlainColumns) => Promise<Written[]>,
): Promise<Written[]> {
  const plain = plainColumnsOf(source);
  const written = await write(new Set(plain.map(({ name }) => name)));
  if (plain.length === 0 || written.length === 0) return written;
  const tests = plain.map((column) => sql`bool_or(${needsCare(column)}) as ${sql.id(column.name)}`);
  const [found] = await run(sql`select ${sql.join(tests)} from ${readParquet(written.map(({ path }) => path))}`);
  const isPlain = ({ name }: NamedColumn) => found?.[name] !== true;
  if (plain.every(isPlain)) return written;
  plainSoFar.set(source.columns, plainColumnsOf(source).filter(isPlain));
  return writeAsPlain(source, run, write);
}
