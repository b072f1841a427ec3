import {
  compareText,
  dataType,
  type IngestReport,
  listColumns,
  looseName,
  type NamedColumn,
  type Source,
} from '@starloom/core';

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

/** Matches the names in raw files to a source's columns, and remembers which were found. */
export class Fields {
  readonly columns: readonly NamedColumn[];
  readonly found = new Set<string>();
  /** Only the careful path reads nested values, so the fast one is not worth a try. */
  readonly needCare: boolean;
  private readonly ignored: readonly string[];
  private readonly matches = new Map<string, readonly NamedColumn[]>();

  constructor(source: Source) {
    this.columns = listColumns(source.columns);
    this.needCare = this.columns.some(({ type }) => dataType(type).isNested);
    this.ignored = source.ignore ?? [];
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

  /** Whether two of these names are one field. */
  collide(names: readonly string[]): boolean {
    const columns = names.flatMap((name) => this.columnsOf(name));
    return new Set(columns).size < columns.length;
  }

  note(name: string): void {
    if (this.found.has(name)) return;
    if (this.found.size < MAX_NEW_FIELDS + this.columns.length || this.columnsOf(name).length > 0) {
      this.found.add(name.slice(0, MAX_NAME_LENGTH));
    }
  }

  absentFrom(names: Iterable<string>): NamedColumn[] {
    const present = new Set([...names].flatMap((name) => this.columnsOf(name)));
    return this.columns.filter((column) => !present.has(column));
  }

  report(names: Iterable<string>): SchemaReport {
    const fields = [...new Set(names)].sort(compareText);
    const ignored = new Set(this.ignored.map(looseName));
    const absent = fields.length > 0 ? this.absentFrom(fields) : [];
    return {
      fields,
      newFields: fields.filter((name) => this.columnsOf(name).length === 0 && !ignored.has(looseName(name))),
      missingFields: absent.filter((column) => !column.notNull).map(fieldName),
    };
  }
}
