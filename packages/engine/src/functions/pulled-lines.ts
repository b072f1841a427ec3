// The records that a `pull` gives, as JSON lines.
import {
  dataType,
  listColumns,
  looseName,
  parseTypeName,
  type Source,
  StarloomError,
  type TypeTree,
  toJsonText,
} from '@starloom/core';

const RECORDS_A_WRITE = 1000;
/** No exact type holds a number from here on. */
const BEYOND_DECIMALS = 1e38;

/** The paths of the numbers that may have lost digits. The items of a list have the list's path. */
function* inexactNumbers(value: unknown, path: string): Generator<readonly [path: string, value: number]> {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < BEYOND_DECIMALS)
    yield [path, value];
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return;
  for (const [name, member] of Object.entries(value))
    yield* inexactNumbers(member, Array.isArray(value) ? path : `${path}${looseName(name)}.`);
}

function exactPaths(type: TypeTree, path: string): string[] {
  if (type.kind === 'list') return exactPaths(type.element, path);
  if (type.kind === 'struct')
    return type.fields.flatMap(([name, own]) => exactPaths(own, `${path}${looseName(name)}.`));
  return type.kind === 'named' && type.name === 'double' ? [] : [path];
}

export async function* pulledLines(source: Source, records: Iterable<unknown> | AsyncIterable<unknown>) {
  // A count of nanoseconds loses less than a timestamp keeps.
  const exact = listColumns(source.columns).flatMap(({ name, type, fields }) =>
    (dataType(type).time ? [] : fields.length > 0 ? fields : [name]).flatMap((field) =>
      exactPaths(parseTypeName(type), `${looseName(field)}.`).map((path) => ({ name, path })),
    ),
  );
  const lines: string[] = [];
  for await (const record of records) {
    if (Array.isArray(record))
      throw new StarloomError(
        'usage',
        `The \`pull\` of ${source.name} gave a list in place of a record. For a page of records, write yield* page.`,
      );
    const line = toJsonText(record);
    for (const [found, value] of /\d{16}|e\+/.test(line) ? inexactNumbers(record, '') : []) {
      const column = exact.find(({ path }) => found.startsWith(path));
      if (!column) continue;
      throw new StarloomError(
        'usage',
        `The \`pull\` of ${source.name} gave ${value} for ${column.name}, which is too large for a JavaScript number to hold exactly, so its last digits may be lost. In place of response.json(), use the context's http.get or http.pages, or give it as a bigint or a string.`,
      );
    }
    if (lines.push(`${line}\n`) >= RECORDS_A_WRITE) yield lines.splice(0).join('');
  }
  yield lines.join('');
}
