/** A unit of time since 1970, and the sizes of count that are taken to be in it. */
export interface CountUnit {
  readonly name: string;
  readonly from: number;
  readonly below: number;
  readonly micros: number;
}

export const SECONDS = { name: 'seconds', from: 1e8, below: 1e10, micros: 1e6 };
export const MILLISECONDS = { name: 'milliseconds', from: 1e11, below: 1e13, micros: 1e3 };

/** A count since 1970 shows its unit by its size. The gaps hold look-alikes, such as 20181101 and a run of nines. */
const UNITS = [
  SECONDS,
  MILLISECONDS,
  { name: 'microseconds', from: 1.1e15, below: 4.2e15, micros: 1 },
  { name: 'nanoseconds', from: 1.1e18, below: 4.2e18, micros: 1e-3 },
];

export function unitOfCount(text: string): CountUnit | undefined {
  const count = Number(text);
  return UNITS.find(({ from, below }) => count >= from && count < below);
}
