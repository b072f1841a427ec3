// In DuckDB 1.5 a correlated subquery that reads a `with` may fail, or give wrong rows. That is how a query gets its
// inputs and views, so one that may have such a subquery has them written out where it reads them.
import { type Database, type Sql, sql, tokensOf } from '@starloom/core';
import { parseQuery } from './table-names.ts';

/** The query that each name stands for. A name is quoted, and in lower case. */
type Scope = ReadonlyMap<string, string>;

/** Takes apart what `withDefinitions` wrote. Null for any other query. */
function partsOf(query: string) {
  const bodies: string[] = [];
  const outline: string[] = [];
  let [depth, opened] = [0, 0];
  for (const { text, start } of tokensOf(query)) {
    if (text === ')' && --depth === 0) bodies.push(query.slice(opened, start));
    if (depth === 0) outline.push(text);
    if (text === '(' && depth++ === 0) opened = start + 1;
  }
  const names = outline.filter((text) => text.startsWith('"'));
  const expected = `with ${names.map((name) => `${name} as not materialized ( )`).join(' , ')} select * from ( )`;
  return outline.join(' ') === expected ? { names, bodies } : null;
}

async function inline(db: Database, query: string, outer: Scope): Promise<string> {
  const parts = partsOf(query);
  if (parts) {
    const scope = new Map(outer);
    for (const [index, name] of parts.names.entries())
      scope.set(name.toLowerCase(), await inline(db, parts.bodies[index] ?? '', scope));
    return inline(db, parts.bodies.at(-1) ?? '', scope);
  }
  if (outer.size === 0) return query;
  const parsed = await parseQuery(db, query);
  let written = query;
  for (const { name, start, hasAlias } of 'names' in parsed ? parsed.names.toSorted((a, b) => b.start - a.start) : []) {
    const quoted = sql.id(name).text;
    const rows = outer.get(quoted.toLowerCase());
    const rest = written.slice(start + (written.startsWith(name, start) ? name : quoted).length);
    if (rows) written = `${written.slice(0, start)}(${rows}\n)${hasAlias ? '' : ` as ${quoted}`}${rest}`;
  }
  return written;
}

/** Whether it has a subquery other than straight after `from` or in a `with`, and no use of a table that needs its name. */
function needsInlining({ text }: Sql): boolean {
  const words = tokensOf(text).map((token) => token.text.toLowerCase());
  const opensSubquery = (word: string, at: number) =>
    word === '(' &&
    /^(select|from|with)$/.test(words[at + 1] ?? '') &&
    !/^(from|as|materialized)$/.test(words[at - 1] ?? '');
  const needsName = (word: string, at: number) =>
    words[at + 1] === '(' ? /^query(_table)?$/.test(word) : /^(table|describe|summarize)$/.test(word);
  return words.some(opensSubquery) && !words.some(needsName);
}

/** The same query, where it needs that without the `with` that `withDefinitions` gave it or its views. */
export async function inlineDefinitions(db: Database, query: Sql): Promise<Sql> {
  return needsInlining(query) ? sql.raw(await inline(db, query.text, new Map())) : query;
}
