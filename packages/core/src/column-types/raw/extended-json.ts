// MongoDB's extended JSON wraps a value in an object that names its type, as in {"$oid": "65e1…"}.
import { membersOf, rawValueOf } from './json-parts.ts';
import type { RawValue } from './reader.ts';

const WRAPPER = /^\{\s*"\$(oid|date|uuid|symbol|number(?:Int|Long|Double|Decimal))"/;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** The value inside such a wrapper. Any other value is returned as it is. */
export function unwrapExtended(value: RawValue): RawValue {
  const name = value.kind === 'json' ? WRAPPER.exec(value.text)?.[1] : undefined;
  const [member, another] = name ? membersOf(value.text) : [];
  if (!name || !member || another) return value;
  const inner = unwrapExtended(rawValueOf(member[1]));
  if (name.startsWith('number')) return NUMBER.test(inner.text) ? { ...inner, kind: 'number' } : inner;
  if (name !== 'date' || inner.kind !== 'number') return inner;
  // It is always milliseconds, however small the count.
  const time = new Date(Number(inner.text));
  return Number.isNaN(time.getTime()) ? value : { kind: 'string', text: time.toISOString() };
}
