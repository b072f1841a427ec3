// Makes dbt's SQL name assets plainly, and files from the working folder. Comments and texts stay as they are.
import { isAbsolute, relative, resolve } from 'node:path';
import { readsOf, sql, type Token, tokensOf, withoutFinalSemicolon } from '@starloom/core';

/** The words that can follow a table which has no alias. */
const AFTER_TABLE =
  /^([),;]|where|group|order|having|limit|offset|fetch|qualify|window|union|except|intersect|join|left|right|inner|full|cross|natural|semi|anti|asof|positional|on|using|select|pivot|unpivot|tablesample)$/i;

export interface Referent {
  /** The node's `unique_id`. */
  readonly id: string;
  readonly name: string;
  /** A condition on the rows that are read. */
  readonly where?: string | undefined;
}

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

const endOf = ({ start, text }: Token) => start + text.length;
const isName = (token: Token | undefined) => token !== undefined && /^["\w]/.test(token.text);
const nameOf = ({ text }: Token) => (text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text);

function edited(query: string, edits: readonly Edit[]): string {
  return edits.reduceRight((all, { start, end, text }) => all.slice(0, start) + text + all.slice(end), query);
}

/** `find` is given a table's database, schema and name, or only the last two. */
export function withPlainNames(
  query: string,
  find: (parts: readonly string[]) => Referent | undefined,
): { readonly query: string; readonly reads: readonly string[] } {
  const tokens = tokensOf(query);
  const word = (index: number) => tokens[index]?.text.toLowerCase() ?? '';
  // Any of these may be a CTE, which would hide the asset of that name.
  const defined = new Set(
    tokens
      .filter((_, index) => ['as', '(', 'using'].includes(word(index + 1)) && word(index - 1) !== '.')
      .map((token) => nameOf(token).toLowerCase()),
  );
  const [edits, reads, preludes] = [[] as Edit[], new Set<string>(), new Set<string>()];

  for (const [index, first] of tokens.entries()) {
    if (!isName(first) || word(index - 1) === '.') continue;
    const parts = [first];
    for (let next = index + 2; parts.length < 3 && word(next - 1) === '.' && isName(tokens[next]); next += 2)
      parts.push(...tokens.slice(next, next + 1));
    const isTable = parts.length === 3 || (parts.length === 2 && /^(from|join)$/.test(word(index - 1)));
    const [last = first] = parts.slice(-1);
    const found = isTable ? find(parts.map(nameOf)) : undefined;
    if (!found) continue;

    reads.add(found.id);
    const needsPrelude = found.where !== undefined || defined.has(found.name.toLowerCase());
    const table = sql.id(needsPrelude ? `ref:${found.name}` : found.name).text;
    if (needsPrelude)
      preludes.add(
        `${table} as not materialized (select * from ${sql.id(found.name).text}${found.where ? ` where ${found.where}` : ''})`,
      );
    const [after, alias] = [word(index + 2 * parts.length - 1), sql.id(nameOf(last)).text];
    const needsAlias = table !== alias && (after === '' || AFTER_TABLE.test(after));
    const text = after === '.' ? alias : needsAlias ? `${table} as ${alias}` : table;
    edits.push({ start: first.start, end: endOf(last), text });
  }
  // The line break ends a comment on the last line.
  const body = `${withoutFinalSemicolon(edited(query, edits)).trim()}\n`;
  return {
    query: preludes.size > 0 ? `with ${[...preludes].join(', ')}\nselect * from (\n${body})` : body,
    reads: [...reads],
  };
}

export const fromWorkingFolder = (path: string) => relative(process.cwd(), path);

/** dbt finds a query's files from the project's folder. */
export function withFilesFrom(folder: string, query: string): string {
  if (folder === process.cwd()) return query;
  const files = new Map(readsOf(query).files.map((name) => [sql`${name}`.text, name]));
  const tokens = tokensOf(query);
  const edits = tokens.flatMap((token, index) => {
    const name = files.get(token.text);
    if (name === undefined || isAbsolute(name) || /^~|:\/\//.test(name)) return [];
    // The same text may also be a value.
    const before = tokens.slice(0, index).findLast(({ text }) => /^\w/.test(text))?.text ?? '';
    if (!/^(from|join|read_\w+|parquet_\w+|\w+_scan|glob|sniff_csv)$/i.test(before)) return [];
    return [{ start: token.start, end: endOf(token), text: sql`${fromWorkingFolder(resolve(folder, name))}`.text }];
  });
  return edited(query, edits);
}
