import type { Measured, Timing } from './measure.ts';

/** One figure against its target. */
export interface Finding {
  readonly measure: string;
  readonly value: string;
  readonly target: string;
  readonly verdict: 'met' | 'MISSED' | 'skipped';
}

const figure = (value: number) => String(Number(value.toPrecision(3)));
const formatSeconds = (seconds: number) => (seconds < 1 ? `${figure(seconds * 1000)} ms` : `${figure(seconds)} s`);
export const gigabytes = (bytes: number) => `${(bytes / 1e9).toFixed(2)} GB`;
export const formatTiming = ({ seconds, peakBytes }: Timing) => `${formatSeconds(seconds)}, ${gigabytes(peakBytes)}`;

export type Target = { readonly atMost: number } | { readonly atLeast: number };

/** `top ÷ bottom`; skipped if either was not measured. Noise can make a difference of times negative, which meets nothing. */
export function ratio(
  measure: string,
  top: number | undefined,
  bottom: number | undefined,
  limit: Target,
  format = formatSeconds,
): Finding {
  const target = 'atMost' in limit ? `at most ${limit.atMost}` : `at least ${limit.atLeast}`;
  if (top === undefined || bottom === undefined) return { measure, value: '', target, verdict: 'skipped' };
  const value = top / bottom;
  const met = top > 0 && bottom > 0 && ('atMost' in limit ? value <= limit.atMost : value >= limit.atLeast);
  return {
    measure,
    value: `${figure(value)} (${format(top)} ÷ ${format(bottom)})`,
    target,
    verdict: met ? 'met' : 'MISSED',
  };
}

export function formatFinding({ measure, value, target, verdict }: Finding): string {
  return `${verdict.padEnd(8)}${measure}: ${value || 'not measured'}; target ${target}`;
}

function markdownTable(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function markdownReport(
  machine: string,
  findings: readonly (Finding & { readonly work: string })[],
  measured: readonly Measured[],
): string {
  const targets = markdownTable(
    ['Work', 'Measure', 'Result', 'Target', 'Verdict'],
    findings.map(({ work, measure, value, target, verdict }) => [work, measure, value, target, verdict]),
  );
  const commands = markdownTable(
    ['Command', 'Median time', 'Median peak memory', 'Runs'],
    measured.map(({ name, seconds, peakBytes, runs }) => [
      name,
      formatSeconds(seconds),
      gigabytes(peakBytes),
      `${runs}`,
    ]),
  );
  return `${machine}\n\n${targets}\n\n${commands}\n`;
}
