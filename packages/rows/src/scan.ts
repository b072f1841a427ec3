// Data files and their patches, as SQL.
import {
  duckdbType,
  fromPublished,
  groupBy,
  listColumns,
  type Manifest,
  type NamedColumn,
  type PathValues,
  type Readable,
  type Source,
  type Sql,
  sql,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { castTo, columnList } from './column-sql.ts';

export type TypedColumn = Pick<NamedColumn, 'name' | 'type'>;

export interface LocalFile {
  readonly path: string;
  readonly patchPath?: string | undefined;
  /** The columns that have one value for the whole file. */
  readonly pathValues: PathValues;
  /** Files with the same layout have the same columns, and `pathValues` of the same names. */
  readonly layout?: string;
}

/** A source's files, a table's, or those of any version of either. In the last, a column that a file lacks is null. */
type Form = 'staged' | 'published' | 'any';

/** Where a staged record came from. */
export const ORIGIN_COLUMNS: readonly TypedColumn[] = [
  { name: '_file', type: 'text' },
  { name: '_line', type: 'bigint' },
];

/** True for a copy that a newer one has replaced. */
export const DUPLICATE: TypedColumn = { name: '_duplicate', type: 'boolean' };

/** A scan may ask for this: the position of the row's file among those given. */
export const FILE_INDEX: TypedColumn = { name: '_index', type: 'bigint' };

export function layoutOf({ definition, columns, pathValues }: Manifest): string {
  return JSON.stringify([columns?.map(({ name, type }) => [name, type]) ?? definition, Object.keys(pathValues)]);
}

/** A record in a patch replaces the one with its `_file` and `_line`. This also lays a later patch over an earlier. */
export function overlay(rows: Sql, patch: Sql): Sql {
  return sql`select * from (${rows}) anti join (${patch}) using (_file, _line) union all by name select * from (${patch})`;
}

/** A pulled source's records. One whose `_duplicate` a patch has made null is deleted. */
export function withPatches(rows: Sql, patches: Sql): Sql {
  return sql`select * from (${overlay(rows, patches)}) where _duplicate is not null`;
}

/** The columns that have one value for each of these files, by name. */
function constantsOf(columns: readonly TypedColumn[], files: readonly LocalFile[]): Map<string, Sql> {
  const constants = columns.filter(({ name }) => Object.hasOwn(files[0]?.pathValues ?? {}, name));
  return new Map(
    constants.map(({ name, type }) => {
      const values = files.map(({ pathValues }) => pathValues[name] ?? null);
      const byFile = values.every((value, index) => value === index)
        ? sql`file_index`
        : sql`${values}[file_index::bigint + 1]`;
      return [name, castTo(type, files.length === 1 ? (values[0] ?? null) : byFile)];
    }),
  );
}

const readFiles = (files: readonly LocalFile[]) => readParquet(files.map(({ path }) => path));

/** Those of the columns that these files have. */
function scanLayout(columns: readonly TypedColumn[], files: readonly LocalFile[]): Sql {
  const constants = constantsOf(columns, files);
  const added = [...constants].map(([name, value]) => sql`${value} as ${sql.id(name)}`);
  // Retired columns are left out here, since two files may hold one under types that cannot be united.
  const internal = columns.flatMap(({ name }) => (name.startsWith('_') ? [name] : []));
  const isAsked = sql`name[1] <> '_' or list_contains(${internal}::varchar[], name)`;
  const isConstant = sql`list_contains(${[...constants.keys()]}::varchar[], name)`;
  const stored = sql`columns(lambda name: (${isAsked}) and not ${isConstant})`;
  return sql`select ${sql.join([stored, ...added])} from ${readFiles(files)}`;
}

/** Each layout has its own scan. `union_by_name` would take them all, but it reads every footer before it begins. */
function scanUnpatched(columns: readonly TypedColumn[], files: readonly LocalFile[], form: Form): Sql {
  // A column of this name hides the one by which a scan tells its files apart.
  const scansEachAlone = columns.some(({ name }) => name.toLowerCase() === 'file_index');
  const groups = [...groupBy(files, ({ path, layout }) => (scansEachAlone ? path : layout)).values()];
  const select = (from: Sql, constants?: Map<string, Sql>) => {
    const typed = columns.map(({ name, type }) => {
      const value = constants?.get(name) ?? sql.id(name);
      return sql`${castTo(type, form === 'staged' ? value : fromPublished(type, value))} as ${sql.id(name)}`;
    });
    return sql`select ${sql.join(typed)} from ${from}`;
  };
  // If a file lacks a column of one of these names, DuckDB gives a virtual column in its place, and no error.
  const hasVirtualName = columns.some(({ name }) => /^(filename|file_(index|row_number))$/i.test(name));
  // Planning is most of what a small step costs, and the usual case needs no union.
  if (groups.length === 1 && form !== 'any' && !hasVirtualName)
    return select(readFiles(files), constantsOf(columns, files));
  const scans = groups.map((group) => scanLayout(columns, group));
  if (form === 'any') scans.push(selectNone(columns));
  return select(sql`(${sql.join(scans, ' union all by name ')})`);
}

/** A query for these files' rows, with exactly these columns. Timestamps are plain UTC. */
export function scanFiles(columns: readonly TypedColumn[], given: readonly LocalFile[], form: Form): Sql {
  const files = given.map((file, _index) => ({ ...file, pathValues: { ...file.pathValues, _index } }));
  const patches = files.flatMap((file) => (file.patchPath ? [{ ...file, path: file.patchPath }] : []));
  if (patches.length === 0) return scanUnpatched(columns, files, form);
  const names = columns.map(({ name }) => name);
  const read = [...columns, ...[...ORIGIN_COLUMNS, DUPLICATE].filter(({ name }) => !names.includes(name))];
  const rows = withPatches(scanUnpatched(read, files, form), scanUnpatched(read, patches, form));
  return sql`select ${columnList(names)} from (${rows})`;
}

export function scanTable(columns: readonly TypedColumn[], files: readonly LocalFile[]): Sql {
  return scanFiles(columns, files, 'published');
}

/** A source's records with their origin, `_duplicate` and `_index`. */
export function scanRecords(source: Source, files: readonly LocalFile[]): Sql {
  return sql`(${scanFiles([...listColumns(source.columns), ...ORIGIN_COLUMNS, DUPLICATE, FILE_INDEX], files, 'staged')})`;
}

function selectNone(columns: readonly TypedColumn[]): Sql {
  return sql`select ${sql.join(columns.map(({ name, type }) => sql`null::${duckdbType(type)} as ${sql.id(name)}`))} where false`;
}

/** A query with an asset's columns and no rows. */
export function noRows(asset: Readable): Sql {
  return selectNone([...listColumns(asset.columns), ...(asset.kind === 'source' ? ORIGIN_COLUMNS : [])]);
}
