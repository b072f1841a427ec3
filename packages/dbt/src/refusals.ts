// What Starloom cannot run as dbt would. Each reason ends with its fix.
import { readsOf, tokensOf } from '@starloom/core';
import type { DbtNode, Rendering } from './rendering.ts';

const MATERIALIZATIONS = ['table', 'view', 'ephemeral', 'incremental', 'seed', 'snapshot', 'test'];
const CONSTRAINTS = ['not_null', 'unique', 'primary_key', 'check'];
const RENDER_TIME = /\brun_started_at\b|\b(datetime|date)\.(now|utcnow|today)\(/;
const CLAUSE = /^(with|select|from|join|where|having|qualify|group|order)$/;

/** True if `this` is used for more than choosing the new rows, as a subquery of a `where` does. */
export function readsOwnRows(jinja: string): boolean {
  const text = jinja
    .replace(/\{#[\s\S]*?#\}/g, ' ')
    // A query that a macro sends, for a value to filter by.
    .replace(/\{%-?\s*(?:set\s+\w+\s*|call\b[^%]*?)-?%\}[\s\S]*?\{%-?\s*end(?:set|call)\s*-?%\}/g, ' ')
    .replace(/\{\{-?\s*this(\.(render|include)\(.*?\))?\s*-?\}\}/g, ' __this__ ')
    .replace(/\{%[\s\S]*?%\}|\{\{[\s\S]*?\}\}/g, ' ');
  // The clause that each open bracket is in. A macro's text may start within a condition.
  const clauses = ['where'];
  return tokensOf(text).some((token) => {
    const word = token.text.toLowerCase();
    if (word === '(') clauses.push('');
    else if (word === ')') clauses.pop();
    else if (CLAUSE.test(word)) clauses.splice(-1, 1, word);
    return word === '__this__' && !clauses.slice(0, -1).some((clause) => /^(where|having|qualify)$/.test(clause));
  });
}

/** True if a column of that name is worked out from the clock. */
function isFromClock(query: string, column: string): boolean {
  const tokens = tokensOf(query).map(({ text }) => text.toLowerCase());
  return tokens.some((token, end) => {
    if (token.replaceAll('"', '') !== column.trim().toLowerCase() || tokens[end - 1] !== 'as') return false;
    let depth = 0;
    const start = tokens.slice(0, end).findLastIndex((one) => {
      depth += Number(one === ')') - Number(one === '(');
      return depth === 0 && (one === ',' || one === 'select');
    });
    return readsOf(tokens.slice(start + 1, end).join(' ')).clock !== null;
  });
}

/** How an incremental model comes to have rows that its full-refresh query does not give. */
function ownPastOf({ config, sql }: DbtNode, jinja: readonly string[]): string | null {
  const key = [config.unique_key ?? []].flat().flatMap((one) => one.split(','));
  if (config.full_refresh === false) return 'it has full_refresh: false';
  if (jinja.some(readsOwnRows)) return 'it reads {{ this }} for more than a filter';
  if (config.merge_update_columns || config.merge_exclude_columns) return 'it keeps some columns of its earlier rows';
  if (config.incremental_strategy === 'microbatch') return null;
  const appends = key.length === 0 || config.incremental_strategy === 'append';
  if (appends && !jinja.some((one) => /\bthis\b|\bis_incremental\b/.test(one)))
    return 'each run adds all of its rows again';
  const clock = readsOf(sql ?? '').clock;
  if (appends ? clock === 'date' || clock === 'time' : key.some((column) => isFromClock(sql ?? '', column)))
    return 'each run adds rows by the clock';
  return null;
}

/** Null for a node that can run, as far as it alone says. */
export function refusalOf(node: DbtNode, { macros, overridden }: Rendering): string | null {
  const { config, external } = node;
  const { materialized = 'table' } = config;
  const jinja = [node.raw_code, ...node.macros.map((id) => macros[id] ?? '')];
  if (node.language === 'python')
    return 'It is a Python model. Write it with python() from starloom/python, and map it in `sources`.';
  if (config['pre-hook'].length + config['post-hook'].length > 0 || config.sql_header)
    return 'It has a hook or a sql_header, and Starloom runs neither. Put that work in its query, or in a step of its own.';
  if (node.fault) return node.fault;
  if (external?.includes('://'))
    return 'Its files are not on this machine. Read them with a source, and map it in `sources`.';
  if (node.resource_type === 'source') return null;
  if (
    !MATERIALIZATIONS.includes(materialized) ||
    overridden.some((name) => name.startsWith(`materialization_${materialized}_`))
  )
    return `Its materialization, ${materialized}, does more than store a query's rows. Make it one of dbt's own tables, which Starloom publishes as Parquet.`;
  if (jinja.some((one) => RENDER_TIME.test(one.replace(/\{#[\s\S]*?#\}/g, ''))))
    return "Its Jinja reads the clock, which would stand still in a cached rendering. Use SQL's now() or current_date.";
  const constraints = [...node.constraints, ...Object.values(node.columns).flatMap((column) => column.constraints)];
  const unknown = config.contract?.enforced && constraints.find(({ type }) => !CONSTRAINTS.includes(type));
  if (unknown) return `Its contract has a ${unknown.type} constraint. Write that as a test.`;
  if (config.incremental_strategy === 'microbatch' && /\)\s*\.render\(/.test(node.raw_code))
    return 'It exempts an input from its batches with .render(). Make it a table.';
  const ownPast = materialized === 'incremental' && ownPastOf(node, jinja);
  return ownPast ? ownPastRefusal(ownPast) : null;
}

export const ownPastRefusal = (how: string) =>
  `Its rows depend on its own past: ${how}. Make it a table if its query can give them all, or else a snapshot.`;
