/** Columns count from 0, and rows from 1. */
export interface CellRange {
  /** Such as A2:C5. */
  readonly name: string;
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

export function columnOf(reference: string | undefined): number | undefined {
  const letters = /^[A-Z]{1,3}/.exec(reference ?? '')?.[0];
  return letters ? [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1 : undefined;
}

export function rangeOf(name: string): CellRange {
  const [first = '', last = first] = name.replaceAll('$', '').split(':');
  const rowOf = (reference: string) => Number(/\d+/.exec(reference)?.[0]);
  return { name, left: columnOf(first) ?? 0, top: rowOf(first), right: columnOf(last) ?? 0, bottom: rowOf(last) };
}
