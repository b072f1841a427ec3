import { compareText, type NamedColumn, plural, type Sql, StarloomError, shown, sql } from '@starloom/core';
import { fieldName } from '../fields.ts';
import { isTooMany } from '../limits.ts';
import type { Staging } from '../staging.ts';
import { type CarriedColumn, storedText } from './carry-column.ts';
import { isRetired } from './retired-columns.ts';

/** Some kept rows, and one of them. */
interface Finding {
  readonly count: number;
  readonly file: string;
  readonly value: string;
}

interface Concern {
  /** A query of `_file`, `_line` and `value`. */
  readonly rows: Sql;
  isFatal?(finding: Finding): boolean;
  describe(finding: Finding): string;
}

const archived = (count: number) => plural(count, 'archived row');

/** Says where a change of columns left kept rows with a null or a guess: once, however many staged files they are in. */
export class ColumnWarnings {
  private readonly found = new Map<string, { readonly concern: Concern; readonly finding: Finding }>();

  constructor(private readonly staging: Staging) {}

  async check(rows: Sql, carried: CarriedColumn): Promise<void> {
    if (carried.kind === 'unchanged') return;
    const concerns = {
      unconverted: unconverted(rows, carried, this.staging),
      neverRead: neverRead(rows, carried),
      takenByName: takenByName(rows, carried),
      shared: shared(rows, carried, this.staging),
    };
    for (const [kind, concern] of Object.entries(concerns)) {
      if (concern) await this.count(`${kind} ${carried.column.name}`, concern);
    }
  }

  report(): void {
    const found = [...this.found.values()];
    const fatal = found.find(({ concern, finding }) => concern.isFatal?.(finding));
    if (fatal) throw new StarloomError('data', fatal.concern.describe(fatal.finding), { file: fatal.finding.file });
    for (const { concern, finding } of found) this.staging.log.warn(concern.describe(finding));
  }

  private async count(key: string, concern: Concern): Promise<void> {
    const [row] = await this.staging.db.all(sql`
      select count(*) as total, min(_file) as file, arg_min(value, (_file, _line)) as value from (${concern.rows})`);
    if (!row?.total) return;
    const own = { count: Number(row.total), file: String(row.file), value: String(row.value) };
    const earlier = this.found.get(key);
    const first = earlier && compareText(earlier.finding.file, own.file) < 0 ? earlier : { concern, finding: own };
    this.found.set(key, { ...first, finding: { ...first.finding, count: own.count + (earlier?.finding.count ?? 0) } });
  }
}

function withValue(rows: Sql, value: Sql): Sql {
  return sql`select stored._file, stored._line, ${value} as value from ${rows}`;
}

function unconverted(rows: Sql, { column, conversion }: CarriedColumn, { source, kept }: Staging): Concern | null {
  if (!conversion) return null;
  const records = kept.reduce((sum, { report }) => sum + report.records, 0);
  // They count as records that cannot be read, unless a pull is about to replace them.
  const isOverLimit = (count: number) => !source.pull && isTooMany(source, count, records);
  function outcome(count: number): string {
    if (column.notNull)
      return `It may not be null. Change the type back, let ${column.name} be null, or restore the raw files and mend them.`;
    const mend = 'Change the type back, or restore the raw files and mend them.';
    return isOverLimit(count)
      ? `${mend} To read them as null, give ${source.name} maxRejects: { records: ${count} }.`
      : `They read as null, and their values are kept. ${mend}`;
  }
  return {
    rows: sql`${withValue(rows, conversion.text)} ${conversion.join} where ${conversion.isBad}`,
    isFatal: ({ count }) => column.notNull || isOverLimit(count),
    describe: ({ count, file, value }) =>
      `${column.name} is now of type ${column.type}, which cannot hold its value in ${archived(count)}, such as ${shown(value)} from ${file}. ${outcome(count)}`,
  };
}

/** A file that was staged while the column was not declared shows only by having no value for it in any row. */
function neverRead(rows: Sql, { column, stored }: CarriedColumn): Concern | null {
  if (!stored.every(isRetired)) return null;
  const values = withValue(rows, storedText(stored));
  const asKey = column.key && column.notNull ? ' Without a whole key, none of them counts as a duplicate.' : '';
  return {
    rows: sql`from (${values}) where _file in (select _file from (${values}) group by _file having count(value) = 0)`,
    describe: ({ count, file }) =>
      `${column.name} is null in ${archived(count)}, such as those of ${file}: no value of the field ${fieldName(column)} was staged for them.${asKey} Restore the raw files to read it. If the field had another name, add that to .from().`,
  };
}

function takenByName(rows: Sql, { column, kind, stored }: CarriedColumn): Concern | null {
  if (kind !== 'name') return null;
  const [now, before] = [fieldName(column), stored[0]?.fields[0] ?? column.name];
  return {
    rows: sql`from (${withValue(rows, storedText(stored))}) where value is not null`,
    describe: ({ count, file, value }) =>
      `${column.name} now reads the field ${now}, but keeps what it read from ${before} in ${archived(count)}, such as ${shown(value)} from ${file}. If they are one field, declare .from('${now}', '${before}'). If not, restore the raw files.`,
  };
}

/** One column read several names of a field, and these now belong to different columns. */
function shared(rows: Sql, { column, stored }: CarriedColumn, { fields }: Staging): Concern | null {
  const goesElsewhere = (readers: readonly NamedColumn[]) => readers.length > 0 && !readers.includes(column);
  const mixed = stored.find((one) => one.fields.some((field) => goesElsewhere(fields.columnsOf(field))));
  if (!mixed) return null;
  const better = storedText(stored.slice(0, stored.indexOf(mixed)));
  return {
    rows: sql`from (${withValue(rows, storedText([mixed]))} where ${better} is null) where value is not null`,
    describe: ({ count, file, value }) =>
      `${column.name} may hold another field's value in ${archived(count)}, such as ${shown(value)} from ${file}: ${mixed.fields.join(' and ')} were staged as one column. Restore the raw files to tell them apart.`,
  };
}
