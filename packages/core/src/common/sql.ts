import { StarloomError } from './errors.ts';
import { zoneFault } from './zones.ts';

// A symbol cannot come out of JSON, so data can never pass itself off as SQL.
const BRAND: unique symbol = Symbol.for('starloom.sql');

/** SQL text in which every value has been escaped. */
export interface Sql {
  readonly [BRAND]: true;
  readonly text: string;
}

export type SqlValue = Sql | string | number | bigint | boolean | Date | null | readonly SqlValue[];

export function isSql(value: unknown): value is Sql {
  return typeof value === 'object' && value !== null && BRAND in value;
}

function raw(text: string): Sql {
  return { [BRAND]: true, text };
}

function quoteText(text: string): string {
  const pieces = text.split('\0').map((piece) => `'${piece.replaceAll("'", "''")}'`);
  return pieces.length === 1 ? pieces.join('') : `(${pieces.join(' || chr(0) || ')})`;
}

/** Databases refuse the sign that JavaScript gives a year after 9999. */
export const isoTime = (time: Date | number) => new Date(time).toISOString().replace(/^\+0*/, '');

function render(value: SqlValue): string {
  if (value === null) return 'null';
  if (isSql(value)) return value.text;
  if (typeof value === 'string') return quoteText(value);
  if (typeof value === 'boolean') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `'${value}'::double`;
  // In parentheses, or `1 -${-1}` would start a comment.
  if (typeof value === 'number' || typeof value === 'bigint') return value < 0 ? `(${value})` : String(value);
  if (value instanceof Date) return `timestamp '${isoTime(value).slice(0, -1)}'`;
  if (Array.isArray(value)) return `[${value.map(render).join(', ')}]`;
  throw new StarloomError(
    'usage',
    `A sql template was given ${value === undefined ? 'undefined' : 'an object'}. Pass text, a number, a boolean, a Date, null, a list or other sql.`,
  );
}

function template(strings: TemplateStringsArray, ...values: readonly SqlValue[]): Sql {
  // The raw strings, so that a regular expression such as '\d' reaches DuckDB as typed.
  return raw(String.raw(strings, ...values.map(render)));
}

const id = (name: string): Sql => raw(`"${name.replaceAll('"', '""')}"`);

/** Builds SQL. Interpolated values are escaped; interpolated SQL is kept as it is. */
export const sql = Object.assign(template, {
  /** A quoted column or table name. */
  id,
  join: (parts: readonly SqlValue[], separator = ', '): Sql => raw(parts.map(render).join(separator)),
  /** The wall-clock time of a timestamp in an IANA zone. Text is taken for a column's name. */
  local(time: Sql | Date | string, zone: Sql | string): Sql {
    const fault = typeof zone === 'string' ? zoneFault(zone) : null;
    if (fault) throw new StarloomError('usage', `sql.local: ${fault}`);
    const instant = typeof time === 'string' ? id(time) : time;
    return template`timezone(${zone}, make_timestamptz(epoch_us(${instant})))`;
  },
  /** Text taken as SQL, unescaped. Never pass it data. */
  raw,
});

export type Definitions = readonly (readonly [name: string, query: Sql])[];

/** A query in which those names are defined. It starts a line of its own, and a comment at its end closes. */
export function withDefinitions(definitions: Definitions, query: Sql): Sql {
  if (definitions.length === 0) return query;
  const each = definitions.map(([name, rows]) => `${sql.id(name).text} as not materialized (${rows.text}\n)`);
  return sql.raw(`with ${each.join(', ')} select * from (\n${query.text}\n)`);
}
