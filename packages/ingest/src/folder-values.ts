import type { RawField } from './raw-record.ts';

const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

/** Hive escapes only some characters, so a `%` may stand for itself. */
function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

function fieldOf(name: string, text: string | null): RawField {
  return text ? { name, kind: 'string', text } : { name, kind: 'null', text: '' };
}

/** The values of the `name=value` folders above a file. Of two with one name the inner counts, and a Delta log's before either. */
export function folderValues(path: string, logged?: Readonly<Record<string, string | null>>): RawField[] {
  if (!logged && !path.includes('=')) return [];
  const values = new Map<string, RawField>();
  for (const folder of path.split('/').slice(0, -1)) {
    const equals = folder.indexOf('=');
    if (equals < 1) continue;
    const [name, text] = [unescaped(folder.slice(0, equals)), unescaped(folder.slice(equals + 1))];
    values.set(name, fieldOf(name, text === HIVE_NULL ? null : text));
  }
  for (const [name, text] of Object.entries(logged ?? {})) values.set(name, fieldOf(name, text));
  return [...values.values()];
}
