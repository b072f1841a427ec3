export const hourOf = (index: number) => new Date(Date.UTC(2025, 0, 1, index)).toISOString().slice(0, 13);

export const readingAt = (index: number, value = index) => ({
  [`readings/${hourOf(index)}.jsonl`]: `${JSON.stringify({ at: `${hourOf(index)}:30:00Z`, value })}\n`,
});

/** Each hour's reading is its own number. */
export function hoursOfReadings(count: number): Record<string, string> {
  return Object.assign({}, ...Array.from({ length: count }, (_, index) => readingAt(index)));
}
