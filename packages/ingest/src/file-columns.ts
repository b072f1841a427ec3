// Compares the fields of a source's files: a column that some of them lack may be there under another name.
import { firstAndMore, type Source, StarloomError } from '@starloom/core';
import type { FileFields } from './contract.ts';
import { Fields, fieldName } from './fields.ts';
import type { Staging } from './staging.ts';

/** The files that were read, grouped by their fields. Where a file is one record, they are all one group. */
export function groupByFields({ fields, files, source }: Staging): FileFields[] {
  if (source.oneRecordPerFile)
    return files[0] ? [{ file: files[0].path, count: files.length, fields: [...fields.found] }] : [];
  const groups = new Map<string, FileFields>();
  for (const [file, found] of fields.foundByFile) {
    const names = [...found].sort();
    const key = names.join('\0');
    const group = groups.get(key) ?? { file, count: 0, fields: names };
    if (names.length > 0) groups.set(key, { ...group, count: group.count + 1 });
  }
  return [...groups.values()];
}

/** One that all of the files lack is a change of schema, which has a warning of its own. */
export function warnOfColumnsSomeLack({ fields, log }: Staging, groups: readonly FileFields[]): void {
  const absent = groups.map((group) => new Set(fields.absentFrom(group.fields)));
  for (const column of fields.columns) {
    const lacking = groups.filter((_, index) => absent[index]?.has(column));
    if (!lacking[0] || lacking.length === groups.length) continue;
    const count = lacking.reduce((sum, group) => sum + group.count, 0);
    log.warn(
      `${firstAndMore(lacking[0].file, count)}: the field ${fieldName(column)} is missing, and is read as null. Other files have it.`,
    );
  }
}

/**
 * Throws if a file that was read lacks a column and has an unknown field, where another file has that column and not
 * that field. `otherFields` gives the fields of the source's other files, and is called only for such a file.
 */
export async function checkRenamedFields(
  source: Source,
  read: readonly FileFields[],
  otherFields: () => Promise<readonly (readonly string[])[]>,
): Promise<void> {
  const fields = new Fields(source);
  const unclear = read
    .map((group) => ({
      file: group.file,
      absent: fields.absentFrom(group.fields),
      unknown: fields.report(group.fields).newFields,
    }))
    .filter(({ absent, unknown }) => absent.length > 0 && unknown.length > 0);
  if (unclear.length === 0) return;
  const all = [...read.map((group) => group.fields), ...(await otherFields())];
  for (const other of new Map(all.map((names) => [names.join('\0'), names])).values()) {
    const alsoAbsent = fields.absentFrom(other);
    for (const { file, absent, unknown } of unclear) {
      const column = absent.find((one) => !alsoAbsent.includes(one));
      const added = unknown.filter((name) => !other.includes(name));
      if (!column || added.length === 0) continue;
      const [name, quoted] = [fieldName(column), added.map((one) => `'${one}'`)];
      throw new StarloomError(
        'data',
        `${file} lacks the field ${name}, which the source has had from other files, and has ${added.join(', ')} instead. If it was renamed, give the column ${column.name} .from('${name}', ${quoted[0]}). If not, declare what is new, or give ${source.name} ignore: [${quoted.join(', ')}].`,
        { file },
      );
    }
  }
}
