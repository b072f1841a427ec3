// Takes JSON apart without `JSON.parse`, which would round long numbers.
import { BadValue } from './bad-value.ts';
import { presentText, type RawValue } from './reader.ts';

const TOKENS = /"(?:[^"\\]+|\\.)*"|[[\]{},:]|[^\s[\]{},:"]+/g;

export const NOT_JSON = new BadValue('is not valid JSON');

/** A value that is written so in JSON. */
export function rawValueOf(token: string): RawValue {
  const first = token.charAt(0);
  if (first === '"') return { kind: 'string', text: unquote(token) };
  if (token === 'null') return { kind: 'null', text: '' };
  if (token === 'NaN' || token === 'nan') return { kind: 'null', text: token };
  return { kind: '{[tf'.includes(first) ? 'json' : 'number', text: token };
}

export function unquote(token: string): string {
  return token.includes('\\') ? String(JSON.parse(token)) : token.slice(1, -1);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The text of a nested value, or of a string that holds one. Null if it stands for no value. */
export function nestedText(value: RawValue): string | null | BadValue {
  if (value.kind !== 'string') return value.text;
  const text = presentText(value);
  return text === null || isJson(text) ? text : NOT_JSON;
}

export function withoutSpaces(json: string): string {
  return (json.match(TOKENS) ?? []).join('');
}

/** DuckDB reads a fraction through a double, so it writes 1.50 as 1.5, 1e3 as 1000.0, and rounds a long one. */
export const RESPELLED_NUMBER = String.raw`-?(?:\d+\.\d+0(?!\d)|\d[\d.]*[eE]|0\.0000|(?=[\d.]{17})\d+\.)`;
const STARTS_RESPELLED = new RegExp(`^${RESPELLED_NUMBER}`);

export function hasRespelledNumber(json: string): boolean {
  return /\d[.eE]/.test(json) && (json.match(TOKENS) ?? []).some((token) => STARTS_RESPELLED.test(token));
}

/** The items of an array, or the keys and values of an object in turn, as they are written. */
export function partsOf(json: string): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of json.matchAll(TOKENS)) {
    if (token === '[' || token === '{') {
      if (++depth === 2) start = index;
    } else if (token === ']' || token === '}') {
      if (--depth === 1) parts.push(json.slice(start, index + 1));
    } else if (depth === 1 && token !== ',' && token !== ':') parts.push(token);
  }
  return parts;
}

export function membersOf(json: string): [name: string, token: string][] {
  const parts = partsOf(json);
  return parts.flatMap((token, index) => (index % 2 === 1 ? [[unquote(parts[index - 1] ?? ''), token]] : []));
}
