// Reads raw files to their end, and says how a source would declare them.
import { type Database, type FileFormat, looseName, partitionOfPath, sql, UNDATED } from '@starloom/core';
import { folderValues } from '../folder-values.ts';
import type { InferredType } from './infer-type.ts';
import { readAsText } from './read-as-text.ts';
import { type Trial, type Trying, triedValue } from './trial-read.ts';
import { type TypedColumn, typeColumns } from './type-columns.ts';

export interface FoundColumn extends InferredType {
  readonly name: string;
  /** The raw field, where the column's name would not find it. */
  readonly field?: string;
  /** It is named as an id, and no value repeats so far. */
  readonly isLikelyKey?: boolean;
  readonly notNull?: boolean;
}

export interface FoundSource {
  readonly columns: readonly FoundColumn[];
  readonly format: FileFormat;
  readonly partitions: { readonly scheme: 'daily' | 'monthly'; readonly column: string } | undefined;
  readonly records: number;
  /** How many of those cannot be read. */
  readonly rejected: number;
  /** What a run would say of the files. */
  readonly warnings: readonly string[];
  /** What is not read: the most lines above any header, and the rows under the tables. */
  readonly titleLines: number;
  readonly notes: readonly string[];
}

/** Files with dates in their paths, and the first column whose times mostly agree with them. */
async function findPartitions({ db, files }: Trying, columns: readonly TypedColumn[], { rows }: Trial) {
  const paths = files.map(({ path }) => path);
  const grain = (['day', 'month'] as const).find((one) =>
    paths.every((path) => partitionOfPath(path, one) !== UNDATED),
  );
  if (!grain) return undefined;
  const periods = sql`(select unnest(${paths}) as _file, unnest(${paths.map((path) => partitionOfPath(path, grain))}) as period)`;
  for (const [index, { name, type }] of columns.entries()) {
    if (type !== 'date' && type !== 'timestamp') continue;
    const time = triedValue(index);
    const [found] = await db.all(sql`
      select count_if(starts_with(${time}::varchar, period)) * 2 > count(*) as agrees, count(${time}) = count(*) as whole
      from ${rows} join ${periods} using (_file)`);
    // A record with no time belongs to no partition.
    if (found?.agrees && found.whole) return { scheme: grain === 'day' ? 'daily' : 'monthly', column: name } as const;
  }
  return undefined;
}

/** Only a column that is named as an id: any other may be unique by chance. */
async function findLikelyKey(
  db: Database,
  columns: readonly TypedColumn[],
  { rows }: Trial,
): Promise<TypedColumn | undefined> {
  for (const [index, column] of columns.entries()) {
    const isNamedSo = column.name === 'id' || (index === 0 && /(^|_)(id|uuid|key|no|number)$/.test(column.name));
    if (!isNamedSo || !['int', 'bigint', 'text'].includes(column.type)) continue;
    const [found] = await db.all(
      sql`select count(*) > 1 and count(distinct ${triedValue(index)}) = count(*) as unique from ${rows}`,
    );
    if (found?.unique) return column;
  }
  return undefined;
}

/** `given` is what the user has said of the files. */
export async function describeFiles(trying: Trying, given: FileFormat = {}): Promise<FoundSource> {
  const { db, files } = trying;
  const reading = await readAsText(trying, given);
  const { outlines, fields, notes } = reading;
  const { columns: typed, format, trial } = await typeColumns(trying, reading);
  const partitions = await findPartitions(trying, typed, trial);
  const key = await findLikelyKey(db, typed, trial);

  // What a delimiter at the end of each line leaves.
  const empty = new Set<string>();
  for (const field of new Set(outlines.flatMap(({ unnamed = [] }) => unnamed))) {
    const [found] = await db.all(
      sql`select count(${triedValue(fields.indexOf(field))}) = 0 as empty from ${reading.trial.rows}`,
    );
    if (found?.empty) empty.add(field);
  }
  // Folders such as year=2025 only repeat the time that the partitions go by.
  const repeatsTime = (field: string) =>
    partitions !== undefined &&
    /^(year|month|day|hour)$/.test(field) &&
    field !== partitions.column &&
    folderValues(files[0]?.path ?? '').some(({ name }) => name === field) &&
    !outlines.some(({ records }) => records[0]?.includes(field));

  const loose = fields.map(looseName);
  const columns = typed
    .filter(({ field }) => !empty.has(field) && !repeatsTime(field))
    .map(({ field, ...column }) => {
      const hasTwin = loose.indexOf(looseName(field)) !== loose.lastIndexOf(looseName(field));
      const isFoundByName = hasTwin ? column.name === field : looseName(column.name) === looseName(field);
      const isUnnamed = outlines.some(({ unnamed }) => unnamed?.includes(field));
      return {
        ...column,
        ...((!isFoundByName || isUnnamed) && { field }),
        isLikelyKey: column.name === key?.name,
        notNull: column.name === partitions?.column,
      };
    });
  const { records, rejected } = trial.report;
  const titleLines = outlines.reduce((most, outline) => Math.max(most, outline.titleLines ?? 0), 0);
  return { columns, format, partitions, records, rejected, warnings: trial.warnings, titleLines, notes };
}
