import { stripVTControlCharacters } from 'node:util';
import { color } from './terminal.ts';

function widthOf(text: string): number {
  return [...stripVTControlCharacters(text)].length;
}

/** Lines of aligned columns. A heading that starts with `>` aligns its column to the right. */
export function alignColumns(headings: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const lines = [headings.map((heading) => color.dim(heading.replace(/^>/, ''))), ...rows];
  const widths = headings.map((_, index) =>
    lines.reduce((widest, line) => Math.max(widest, widthOf(line[index] ?? '')), 0),
  );
  return lines.map((line) =>
    line
      .map((cell, index) => {
        const padding = ' '.repeat((widths[index] ?? 0) - widthOf(cell));
        return headings[index]?.startsWith('>') ? padding + cell : cell + padding;
      })
      .join('  ')
      .trimEnd(),
  );
}

export function formatSeconds(durationMs: number): string {
  return (durationMs / 1000).toFixed(1);
}

/** In UTC, to the second. */
export function formatMoment(timeMs: number): string {
  return new Date(timeMs).toISOString().slice(0, 19).replace('T', ' ');
}
