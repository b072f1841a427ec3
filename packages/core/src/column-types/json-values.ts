// JSON as TypeScript values. A whole number that is too large for a double is a bigint.
import { membersOf, partsOf } from './raw/json-parts.ts';
import { splitDigits } from './raw/numbers.ts';

export type JsonValue =
  string | number | bigint | boolean | null | readonly JsonValue[] | { readonly [key: string]: JsonValue | undefined };

/** `parseFraction` is given the text of each long number that is not written as a whole one. */
export function parseJsonValue(text: string, parseFraction: (text: string) => JsonValue = Number): JsonValue {
  const json = text.trim();
  const parse = (token: string) => parseJsonValue(token, parseFraction);
  if (!/\d[\d.]{15}/.test(json) || json.startsWith('"')) return JSON.parse(json);
  if (json.startsWith('[')) return partsOf(json).map(parse);
  if (json.startsWith('{')) return Object.fromEntries(membersOf(json).map(([name, token]) => [name, parse(token)]));
  if (!/^-?\d+$/.test(json)) return parseFraction(json);
  return Number.isSafeInteger(Number(json)) ? Number(json) : BigInt(json);
}

/** A number, or its text if a double would round it. */
export function exactNumber(text: string): number | string {
  return JSON.stringify(splitDigits(text)) === JSON.stringify(splitDigits(String(Number(text)))) ? Number(text) : text;
}

/** Unlike `JSON.stringify`, it writes a bigint, and keeps NaN and Infinity as text rather than making them null. */
export function toJsonText(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (value instanceof Uint8Array) return `"\\\\x${Buffer.from(value).toString('hex')}"`;
  if (Array.isArray(value)) return `[${value.map(toJsonText).join(',')}]`;
  if (typeof value !== 'object' || value === null || 'toJSON' in value) return JSON.stringify(value) ?? 'null';
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([name, member]) => `${JSON.stringify(name)}:${toJsonText(member)}`).join(',')}}`;
}
