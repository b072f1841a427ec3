import type { Timing } from './measure.ts';

/** A command's medians, and the timings that they come from. */
export interface Measured extends Timing {
  readonly name: string;
  readonly timings: readonly Timing[];
}

/** What is compared, and the result. It is undefined when one side was not measured. */
export type Ratio = readonly [name: string, result: string] | undefined;

const figure = (value: number) => String(Number(value.toPrecision(3)));
const formatSeconds = (seconds: number) => (seconds < 1 ? `${figure(seconds * 1000)} ms` : `${figure(seconds)} s`);
const gigabytes = (bytes: number) => `${(bytes / 1e9).toFixed(2)} GB`;
export const formatTiming = ({ seconds, peakBytes }: Timing) => `${formatSeconds(seconds)}, ${gigabytes(peakBytes)}`;

const divide = (top: number, bottom: number, format: (value: number) => string) =>
  `${figure(top / bottom)} (${format(top)} ÷ ${format(bottom)})`;

export function timeRatio(name: string, top?: Pick<Timing, 'seconds'>, bottom?: Pick<Timing, 'seconds'>): Ratio {
  return top && bottom && [name, divide(top.seconds, bottom.seconds, formatSeconds)];
}

export function memoryRatio(name: string, top?: Timing, bottom?: Timing): Ratio {
  return top && bottom && [name, divide(top.peakBytes, bottom.peakBytes, gigabytes)];
}

function markdownTable(head: readonly string[], rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return '';
  return `${[head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('')}\n`;
}

export function markdownSection(title: string, ratios: readonly Ratio[], measured: readonly Measured[]): string {
  const results = ratios.filter((ratio) => ratio !== undefined);
  const commands = measured.map(({ name, seconds, peakBytes, timings }) => [
    name,
    formatSeconds(seconds),
    timings.map((timing) => formatSeconds(timing.seconds)).join(', '),
    gigabytes(peakBytes),
  ]);
  return [
    `## ${title}\n\n`,
    markdownTable(['Measure', 'Ratio of medians'], results),
    markdownTable(['Command', 'Median time', 'Each round', 'Median peak memory'], commands),
  ].join('');
}
