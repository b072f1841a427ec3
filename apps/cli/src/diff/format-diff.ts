import { firstAndMore, formatCount, plural } from '@starloom/core';
import type { AssetDiff } from '@starloom/query';
import { alignColumns } from '../output/columns.ts';
import { color, plain } from '../output/terminal.ts';

const LONGEST_VALUE = 40;

export interface Report {
  readonly title: string;
  readonly differences: readonly AssetDiff[];
  /** The assets in which nothing differs. */
  readonly same: readonly string[];
}

/** A change, its rows, and examples. */
type Line = readonly [what: string, rows: string, examples: readonly string[]];

/** Quoted where it could be mistaken for null, for nothing, or for its neighbours. A long one is shown from `start`. */
function shown(value: string | null, start = 0): string {
  if (value === null) return 'NULL';
  const part = `${start > 0 ? '…' : ''}${value.slice(start, start + LONGEST_VALUE)}`;
  const text = value.length > start + LONGEST_VALUE ? `${part}…` : part;
  return plain(/^$|^NULL$|^\s|\s$|[,"\p{Cc}]/u.test(text) ? JSON.stringify(text) : text);
}

function fromTo(before: string | null, after: string | null): string {
  const firstDifference = (before ?? '').split('').findIndex((unit, index) => unit !== after?.[index]);
  const alike = firstDifference < 0 ? (before?.length ?? 0) : firstDifference;
  const start = alike < LONGEST_VALUE ? 0 : alike - LONGEST_VALUE / 2;
  return `${shown(before, start)} → ${shown(after, start)}`;
}

const listed = (values: Readonly<Record<string, string | null>>) =>
  Object.entries(values)
    .map(([name, value]) => `${name}=${shown(value)}`)
    .join(', ');

function linesOf({ schema, columns, added, removed }: AssetDiff): Line[] {
  const typeLines = schema.map(({ column, before, after }): Line => {
    const change = before === null ? `is new, as ${after}` : after === null ? 'is gone' : `was ${before}, is ${after}`;
    return [column, '', [change]];
  });
  const columnLines = columns.map(
    ({ column, rows, examples }): Line => [
      column,
      formatCount(rows),
      examples.map(({ key, before, after }) => `${listed(key)}: ${fromTo(before, after)}`),
    ],
  );
  const rowLines = Object.entries({ '(added)': added, '(removed)': removed })
    .filter(([, { rows }]) => rows > 0)
    .map(([what, { rows, examples }]): Line => [what, formatCount(rows), examples.map(listed)]);
  return [...typeLines, ...columnLines, ...rowLines];
}

function summaryOf({ key, changed, added, removed, partitions }: AssetDiff): string {
  const counts = `${formatCount(added.rows)} added, ${formatCount(removed.rows)} removed`;
  const [first] = partitions.filter((partition) => partition !== null);
  const where = first === undefined ? '' : `, in ${plain(firstAndMore(first, partitions.length))}`;
  if (key.length > 0) return `${plural(changed, 'row')} changed, ${counts}${where}`;
  return `${counts}${where}. With no key to pair rows by, a changed row counts as both`;
}

function closingLine({ differences, same }: Report): string[] {
  if (differences.length === 0) return ['No row differs.'];
  return same.length > 0 ? [`The same: ${same.join(', ')}.`] : [];
}

export function asText(report: Report): string {
  const sections = report.differences.map((diff) => {
    const rows = linesOf(diff).flatMap(([what, count, examples]) =>
      examples.map((example, index) => (index === 0 ? [what, count, example] : ['', '', example])),
    );
    const table = alignColumns(['Column', '>Rows', 'Examples'], rows).map((line) => `  ${line}`);
    return [`${color.bold(diff.asset)}: ${summaryOf(diff)}.`, ...table].join('\n');
  });
  return [`${plain(report.title)}:`, ...sections, ...closingLine(report)].join('\n\n');
}

/** As code, so that data can be no link, mention or markup, and cannot end its cell. */
function code(text: string): string {
  const fence = '`'.repeat(1 + Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)));
  return `${fence} ${text.replaceAll('|', '\\|')} ${fence}`;
}

const escaped = (text: string) => text.replace(/[\\`*_[\]<>&@|~]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function asMarkdown(report: Report, warnings: readonly string[]): string {
  const sections = report.differences.map((diff) => {
    const rows = linesOf(diff).map(
      ([what, count, examples]) => `| ${code(what)} | ${count} | ${examples.map(code).join('<br>')} |`,
    );
    const table = ['| Column | Rows | Examples |', '|---|--:|---|', ...rows];
    return [`**${code(diff.asset)}**: ${escaped(summaryOf(diff))}.`, '', ...table].join('\n');
  });
  const notes = warnings.map((warning) => `> **Warning:** ${warning}`);
  return [`### ${escaped(report.title)}`, ...notes, ...sections, ...closingLine(report)].join('\n\n');
}
