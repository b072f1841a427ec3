/** Orders text the same way in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Orders the keys of partitions: numbers by their value, and before any other text. */
export function compareKeys(a: string, b: string): number {
  const rank = (key: string) => (/^-?\d+(\.\d+)?$/.test(key) ? Number(key) : Infinity);
  return rank(a) - rank(b) || compareText(a, b);
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `plural(2, 'file')` is "2 files". */
export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** "a", or "a and 2 more". */
export function firstAndMore(first: string, count: number): string {
  return count > 1 ? `${first} and ${formatCount(count - 1)} more` : first;
}

/** What is left of a name once case, spaces, `_` and `-` are set aside. */
export function looseName(name: string): string {
  return name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_\u200b-]+/g, '');
}

const MAX_SHOWN_LENGTH = 60;

/** For a value in a message. */
export function shortened(text: string): string {
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}

export function shown(text: string): string {
  return JSON.stringify(shortened(text));
}
