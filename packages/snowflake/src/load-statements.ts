import { posix } from 'node:path';
import { dataType, digest, isoTime, type PartitionInfo, type PublishedPartition, valuesOfPeriod } from '@starloom/core';
import { identifier, literal, stageReference } from './quote.ts';
import type { Stage } from './stage.ts';
import { columnIdentifier, type Target } from './targets.ts';

export interface PartitionStatements {
  /** For a lake in a folder: the file to PUT, and its place in the stage. */
  readonly upload: { readonly path: string; readonly place: string } | null;
  readonly remove: string;
  /** Null when the partition has no rows. */
  readonly copy: string | null;
  /** The same, but an upload that is missing is an error. It is for a script, which does not count the rows loaded. */
  readonly copyOrFail: string | null;
}

export function put(path: string, place: string): string {
  return `PUT ${literal(`file://${path}`)} ${place} AUTO_COMPRESS = FALSE OVERWRITE = TRUE`;
}

function partitionFilter({ table }: Target, { key }: PartitionInfo): string {
  if (table.partitions === undefined) return '';
  const column = columnIdentifier(table.partitions.column);
  if (key === null) return ` WHERE ${column} IS NULL`;
  const span = valuesOfPeriod(table, key);
  if (span === null) return ` WHERE ${column} = ${literal(key)}`;
  const type = dataType(table.columns[table.partitions.column]?.spec.type ?? 'timestamp');
  const bound = (timeMs: number) =>
    `'${isoTime(timeMs)
      .slice(0, type.time === 'day' ? -14 : -5)
      .replace('T', ' ')}'::${type.snowflake}`;
  return ` WHERE ${column} >= ${bound(span.startMs)} AND ${column} < ${bound(span.endMs)}`;
}

/** By a SELECT, since MATCH_BY_COLUMN_NAME would load the columns that live in the path as null. */
function copy(
  target: Target,
  stage: Stage,
  { pathColumns }: NonNullable<PublishedPartition['file']>,
  { place, file }: { readonly place: string; readonly file?: string },
): string {
  const { partitions } = target.table;
  const values = target.columns.map(({ name, type }) => {
    const { snowflake } = dataType(type);
    const inPath = Object.hasOwn(pathColumns, name) ? pathColumns[name] : undefined;
    if (inPath !== undefined) return `${literal(inPath)}::${snowflake}`;
    if (partitions?.kind === 'keyed' && partitions.column === name) return `NULL::${snowflake}`;
    const stored = `$1:${identifier(name)}`;
    return type === 'json' ? `PARSE_JSON(${stored}::VARCHAR)` : `${stored}::${snowflake}`;
  });
  return [
    `COPY INTO ${target.reference} (${target.columns.map(({ name }) => columnIdentifier(name)).join(', ')})`,
    `FROM (SELECT ${values.join(', ')} FROM ${stageReference(place)})`,
    ...(file === undefined ? [] : [`FILES = (${literal(file)})`]),
    `FILE_FORMAT = (FORMAT_NAME = ${literal(stage.fileFormat)})`,
    // Without FORCE, a file that was loaded before is skipped even though its rows were just deleted.
    // PURGE removes the upload. On an external stage it would remove the lake's own file.
    `FORCE = TRUE${stage.url === null ? ' PURGE = TRUE' : ''}`,
  ].join('\n  ');
}

export function partitionStatements(
  target: Target,
  stage: Stage,
  lakeUri: string,
  { partition, file, isOldLayout }: PublishedPartition & { readonly isOldLayout?: boolean },
): PartitionStatements {
  // The column that an old partition was made by is no longer known, and all the new ones are loaded next.
  const remove = `DELETE FROM ${target.reference}${isOldLayout ? '' : partitionFilter(target, partition)}`;
  if (file === null) return { upload: null, remove, copy: null, copyOrFail: null };
  const key = file.dataKey ?? file.key;
  if (stage.url !== null) {
    const inPlace = copy(target, stage, file, { place: `@${stage.name}`, file: key });
    return { upload: null, remove, copy: inPlace, copyOrFail: inPlace };
  }
  // Other partitions may be loading.
  const place = `@${stage.name}/${digest([target.reference, partition.key])}/`;
  const name = posix.basename(key);
  return {
    upload: { path: `${lakeUri}/${key}`, place },
    remove,
    copy: copy(target, stage, file, { place: place + name }),
    copyOrFail: copy(target, stage, file, { place, file: name }),
  };
}
