import type { Cell } from '@starloom/core';

const JSON_TOKEN = /"(?:[^"\\]|\\.)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s"{}[\],:]+/g;
const SHORT_VALUE = 40;

/** Token by token, since parsing would round a long number. */
export function indentJson(json: string): string {
  let depth = 0;
  const line = () => `\n${'  '.repeat(Math.max(0, depth))}`;
  const pieces = (json.match(JSON_TOKEN) ?? []).map((token) => {
    if (token === '{' || token === '[') depth++;
    if (token === '}' || token === ']') depth--;
    if (token === '{' || token === '[' || token === ',') return token + line();
    if (token === '}' || token === ']') return line() + token;
    return token === ':' ? ': ' : token;
  });
  return pieces.join('');
}

/** A long nested value opens in place. */
export function Value({ cell, nested }: { readonly cell: Cell | undefined; readonly nested?: boolean }) {
  if (cell === null || cell === undefined) return <span className="cell-null">null</span>;
  const isLong = cell.length > SHORT_VALUE;
  if (nested && isLong) {
    return (
      <details className="cell-nested">
        <summary className="truncate">{cell}</summary>
        <pre>{indentJson(cell)}</pre>
      </details>
    );
  }
  return (
    <span className="cell-text" title={isLong ? cell : undefined}>
      {cell}
    </span>
  );
}
