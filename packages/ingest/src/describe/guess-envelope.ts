// Tells whether a JSON file wraps its records, as an API's page does.
import { partsOf } from '@starloom/core';
import { membersIn } from '../json/nested-fields.ts';
import type { RawField } from '../raw-record.ts';

const ENVELOPE_KEYS = /(^|\.)(records|data|results|events|rows|value|entries|hits|features)$/i;

function listsIn(record: readonly RawField[], depth = 2): string[] {
  return record.flatMap((field) => {
    if (field.kind !== 'json') return [];
    if (field.text.startsWith('[')) return partsOf(field.text)[0]?.startsWith('{') ? [field.name] : [];
    return depth > 1 ? listsIn(membersIn(field) ?? [], depth - 1) : [];
  });
}

/** The path to the list of records, if these are envelopes. */
export function envelopePath(records: readonly (readonly RawField[])[]): string | undefined {
  const [first = []] = records;
  const [list, another] = listsIn(first);
  if (!list || another) return undefined;
  // An order with its lines is a record, and has an id.
  const lacksId = !first.some(({ name }) => /(^|_)id$|[a-z]I[dD]$/.test(name));
  const isNamedSo = ENVELOPE_KEYS.test(list);
  return (records.length === 1 ? isNamedSo || lacksId : isNamedSo && lacksId) ? list : undefined;
}

/** For an envelope that runs on past this text: the keys that lead to the outermost list that is still open. */
export function openListPath(start: string): string | undefined {
  const open: (string | null)[] = [];
  for (const [token, key] of start.matchAll(/"((?:[^"\\]|\\.)*)"\s*:|"(?:[^"\\]|\\.)*"?|[[\]{}]/g)) {
    if (key !== undefined) open[open.length - 1] = key;
    else if (token === '{' || token === '[') open.push(token === '{' ? '' : null);
    else if (token === '}' || token === ']') open.pop();
  }
  return open.slice(0, Math.max(0, open.indexOf(null))).join('.') || undefined;
}
