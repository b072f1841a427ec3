// JSON as TypeScript values. A whole number that is too large for a double is a bigint.
import { membersOf, partsOf } from './raw/json-parts.ts';

export type JsonValue =
  string | number | bigint | boolean | null | readonly JsonValue[] | { readonly [key: string]: JsonValue | undefined };

export function parseJsonValue(text: string): JsonValue {
  const json = text.trim();
  if (!/\d{16}/.test(json)) return JSON.parse(json);
  if (json.startsWith('[')) return partsOf(json).map(parseJsonValue);
  if (json.startsWith('{'))
    return Object.fromEntries(membersOf(json).map(([name, token]) => [name, parseJsonValue(token)]));
  return /^-?\d+$/.test(json) && !Number.isSafeInteger(Number(json)) ? BigInt(json) : JSON.parse(json);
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
