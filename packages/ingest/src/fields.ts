import {
  compareText,
  dataType,
  type IngestReport,
  listColumns,
  looseName,
  type NamedColumn,
  type RawFile,
  type Source,
} from '@starloom/core';
import { folderValues } from './folder-values.ts';
import type { RawField } from './raw-record.ts';
import { Units } from './units.ts';

const MAX_NEW_FIELDS = 200;
const MAX_NAME_LENGTH = 200;
const MAX_REMEMBERED_NAMES = 10_000;

export type SchemaReport = Pick<IngestReport, 'fields' | 'newFields' | 'missingFields'>;

/** The name that a column has in raw files, which is the one to use in messages. */
export function fieldName(column: NamedColumn): string {
  return column.fields[0] ?? column.name;
}

export function fieldNames(column: NamedColumn): readonly string[] {
  return column.fields.length > 0 ? column.fields : [column.name];
}

function parentsOf(name: string): string[] {
  return [...name.matchAll(/\./g)].map(({ index }) => name.slice(0, index));
}

/** Matches the names in raw files to a source's columns, and remembers which were found. */
export class Fields {
  readonly columns: readonly NamedColumn[];
  readonly found = new Set<string>();
  /** The same for each file that `beginFile` was told of. */
  readonly foundByFile = new Map<string, Set<string>>();
  readonly units = new Units();
  /** In JSON lines only the careful path reads nested values, so the fast one is not worth a try. */
  readonly needCare: boolean;
  private readonly ignored: readonly string[];
  /** In loose form: what comes before each dot in a declared field. */
  private readonly parents: ReadonlySet<string>;
  private inFile = new Set<string>();
  private readonly matches = new Map<string, readonly NamedColumn[]>();

  private readonly logged = new Map<string, RawFile['partitionValues']>();

  constructor(
    source: Pick<Source, 'columns' | 'ignore'>,
    files: readonly Pick<RawFile, 'path' | 'partitionValues'>[] = [],
  ) {
    for (const { path, partitionValues } of files) if (partitionValues) this.logged.set(path, partitionValues);
    this.columns = listColumns(source.columns);
    this.needCare = this.columns.some(({ type }) => dataType(type).isNested);
    this.ignored = source.ignore ?? [];
    this.parents = new Set(this.columns.flatMap(fieldNames).map(looseName).flatMap(parentsOf));
  }

  /** The columns that read this field. A name spelled exactly as declared is matched to nothing else. */
  columnsOf(name: string): readonly NamedColumn[] {
    let columns = this.matches.get(name);
    if (columns) return columns;
    const reading = (isIt: (field: string) => boolean) =>
      this.columns.filter((column) => fieldNames(column).some(isIt));
    columns = reading((field) => field === name);
    if (columns.length === 0 && !this.ignored.includes(name)) {
      const loose = looseName(name);
      columns = reading((field) => looseName(field) === loose);
    }
    if (this.matches.size < MAX_REMEMBERED_NAMES) this.matches.set(name, columns);
    return columns;
  }

  /** Whether a column reads something inside this field. */
  isParent(name: string): boolean {
    return this.parents.size > 0 && this.parents.has(looseName(name));
  }

  /** Whether the source's `ignore` lists this field, or one that it lies inside. */
  isIgnored(name: string): boolean {
    const parts = [name, ...parentsOf(name)].map(looseName);
    return this.ignored.some((ignored) => parts.includes(looseName(ignored)));
  }

  /** Whether DuckDB alone can read records with these names: no column is a list, a struct or inside a field, and none has two of them. */
  suitFastPath(names: readonly string[]): boolean {
    const columns = names.flatMap((name) => this.columnsOf(name));
    const hasParts = this.columns.some(({ type }) => dataType(type).isNested && type !== 'json');
    return !hasParts && new Set(columns).size === columns.length && !names.some((name) => this.isParent(name));
  }

  /** The values of a file's Hive folders that a column reads. They stand in where a record lacks the field. */
  inFolders(file: string): RawField[] {
    return folderValues(file, this.logged.get(file)).filter(({ name }) => this.columnsOf(name).length > 0);
  }

  noteCount(name: string, text: string): void {
    for (const column of this.columnsOf(name)) this.units.expect(column, text);
  }

  /** The names that are noted from now on are this file's. */
  beginFile(file: string | null): ReadonlySet<string> {
    this.inFile = new Set();
    if (file !== null) this.foundByFile.set(file, this.inFile);
    return this.inFile;
  }

  note(name: string): void {
    if (this.inFile.has(name)) return;
    const isRead = this.columnsOf(name).length > 0;
    if (isRead || this.found.has(name) || this.found.size < MAX_NEW_FIELDS + this.columns.length) {
      // Cut short, a declared name would no longer match its column.
      for (const names of [this.found, this.inFile]) names.add(isRead ? name : name.slice(0, MAX_NAME_LENGTH));
    }
  }

  absentFrom(names: Iterable<string>): NamedColumn[] {
    const present = new Set([...names].flatMap((name) => this.columnsOf(name)));
    return this.columns.filter((column) => !present.has(column));
  }

  report(names: Iterable<string>): SchemaReport {
    const fields = [...new Set(names)].sort(compareText);
    const absent = fields.length > 0 ? this.absentFrom(fields) : [];
    return {
      fields,
      newFields: fields.filter((name) => this.columnsOf(name).length === 0 && !this.isIgnored(name)),
      missingFields: absent.filter((column) => !column.notNull).map(fieldName),
    };
  }
}
