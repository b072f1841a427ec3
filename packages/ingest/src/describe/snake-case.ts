/** Those that have no accent to take off. */
const LETTERS: Readonly<Record<string, string>> = { ß: 'ss', æ: 'ae', ø: 'o', œ: 'oe', ł: 'l' };

/** Lower case with `_`, and a letter first. */
export function snakeCase(name: string, fallback: string): string {
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replace(/[ßæøœł]/g, (letter) => LETTERS[letter] ?? letter)
    .match(/[a-z\d]+/g);
  const joined = words?.join('_').slice(0, 60) ?? fallback;
  return /^\d/.test(joined) ? `n_${joined}` : joined;
}
