/** A metric named `…rate`, `…ratio` or `…share` that lies between 0 and 1 reads as a percentage. */
export function formatMetric(name: string, value: number): string {
  const isFraction = /(^|_)(rate|ratio|share)$/i.test(name) && value >= 0 && value <= 1;
  if (!isFraction) return value.toLocaleString('en-US', Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : {});
  // Only all of something is 100%.
  return `${Math.min(Number((value * 100).toPrecision(3)), value < 1 ? 99.9 : 100)}%`;
}
