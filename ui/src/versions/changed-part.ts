/** How much of what is the same stays on each side of a change. */
const CONTEXT = 20;
const LONGEST_CHANGE = 400;

const MARKS: Readonly<Record<string, string>> = { ' ': '␣', '\t': '⇥', '\n': '↵' };
const INVISIBLE = /[\s\p{Cc}\p{Cf}]/gu;
/** A single space between words is plain to see. */
const EASILY_MISSED = /^ | $| {2,}|[^\S ]|[\p{Cc}\p{Cf}]/gu;

const mark = (character: string) =>
  MARKS[character] ?? `<U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}>`;

function sharedLength(a: readonly string[], b: readonly string[]): number {
  const first = a.findIndex((character, at) => character !== b[at]);
  return first < 0 ? a.length : first;
}

/** The part of `value` around where it differs from `other`, with a sign for each space that could be missed. */
export function changedPart(value: string, other: string): string {
  const [own, others] = [[...value], [...other]];
  const start = sharedLength(own, others);
  const end = own.length - sharedLength(own.slice(start).reverse(), others.slice(start).reverse());
  const from = start > 2 * CONTEXT ? start - CONTEXT : 0;
  const to = Math.min(end + CONTEXT, start + LONGEST_CHANGE);
  const part = `${from > 0 ? '…' : ''}${own.slice(from, to).join('')}${to < own.length ? '…' : ''}`;
  const onlySpacesDiffer = value.replace(INVISIBLE, '') === other.replace(INVISIBLE, '');
  return part.replace(onlySpacesDiffer ? INVISIBLE : EASILY_MISSED, (found) => [...found].map(mark).join(''));
}
