import { type ByteText, endOfLine } from '../raw-record.ts';

export interface Damage {
  readonly start: number;
  readonly faultAt: number;
  readonly lineStart: number;
  readonly lineEnd: number;
  /** Whether other records are likely to follow on the same line. */
  readonly sharesLine: boolean;
}

/** Where a record that is not valid JSON ends, so that it is one reject and takes no good record with it. */
export function endOfBrokenRecord(text: ByteText, { start, faultAt, lineStart, lineEnd, sharesLine }: Damage): number {
  if (sharesLine) {
    const from = Math.max(start, faultAt - 1);
    const next = text.slice(from, lineEnd).search(/[,}] ?\{ ?"/);
    if (next >= 0) return from + next + 1;
  }
  const firstLine = text.slice(start, lineEnd).trimEnd();
  if (!/[,{[]/.test(firstLine.slice(-1))) return lineEnd;

  // The record is laid out over several lines: follow the layout, since the brackets cannot be trusted.
  const ownIndent = text.slice(lineStart, lineEnd).search(/\S/);
  let end = lineEnd;
  while (end < text.length) {
    const nextEnd = endOfLine(text, end + 1);
    const line = text.slice(end + 1, nextEnd);
    const indent = line.search(/\S/);
    const opener = line.charAt(indent);
    if (opener === '}' && indent <= ownIndent) return end + indent + 2;
    const isInside = indent > ownIndent && (opener !== '{' || firstLine === '{');
    if (indent >= 0 && opener !== '"' && !isInside) break;
    end = nextEnd;
  }
  return end;
}
