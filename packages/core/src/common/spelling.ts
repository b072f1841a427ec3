// Finding the name that was meant.
import { looseName } from './text.ts';

/** Whether one turns into the other by this many insertions, deletions, replacements or swaps of neighbours. */
function isWithin(edits: number, one: string, other: string): boolean {
  if (one === other) return true;
  if (one[0] === other[0]) return isWithin(edits, one.slice(1), other.slice(1));
  const rests: [string, string][] = [
    [one.slice(1), other],
    [one, other.slice(1)],
    [one.slice(1), other.slice(1)],
  ];
  if (one[0] === other[1] && one[1] === other[0]) rests.push([one.slice(2), other.slice(2)]);
  return edits > 0 && rests.some((rest) => isWithin(edits - 1, ...rest));
}

/** Too short to tell a slip from another word. */
const isShort = (name: string) => name.length < 5;

export function isMisspelling(given: string, name: string): boolean {
  return isWithin(name.length > 8 ? 2 : isShort(name) && isShort(given) ? 0 : 1, looseName(given), looseName(name));
}

/** The one that is fewest slips away, if any is near. */
export function closestName(given: string, names: readonly string[]): string | undefined {
  const slips = isShort(given) ? [0, 1] : [0, 1, 2];
  return slips.flatMap((edits) => names.filter((name) => isWithin(edits, looseName(given), looseName(name))))[0];
}
