import type { RawField } from './raw-record.ts';

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

/** Hive escapes only some characters, so a `%` may stand for itself. */
function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

/** The values of the `name=value` folders above a file. Of two with one name, the inner counts. */
export function folderValues(path: string): RawField[] {
  if (!path.includes('=')) return [];
  const values = new Map<string, RawField>();
  for (const folder of path.split('/').slice(0, -1)) {
    const equals = folder.indexOf('=');
    if (equals < 1) continue;
    const [name, text] = [unescaped(folder.slice(0, equals)), unescaped(folder.slice(equals + 1))];
    values.set(
      name,
      text === HIVE_NULL || text === '' ? { name, kind: 'null', text: '' } : { name, kind: 'string', text },
    );
  }
  return [...values.values()];
}
