import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BadValue, dataType, formatCount, type Notation, type Sql, StarloomError, shown, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import type { StageRequest } from '../contract.ts';
import { checkUtf8 } from '../decode-bytes.ts';
import type { Fields } from '../fields.ts';
import { findEnvelope, withNestedFields } from '../json/nested-fields.ts';
import { BATCH_ROWS, GIVE_UP_AFTER_REJECTS, isTooMany, MAX_RECORD_BYTES, MIB } from '../limits.ts';
import type { Pacer } from '../pacer.ts';
import { BadFile, type ByteText, type RawRecord } from '../raw-record.ts';
import type { Remarks } from '../remarks.ts';
import { convertRecord } from './convert-record.ts';
import type { NewRows } from './new-rows.ts';
import type { Rejects } from './rejects.ts';
import { RoundTimes } from './round-times.ts';
import { NEEDS_REREAD } from './typed-select.ts';

const BATCH_BYTES = 8 * MIB;
const MAX_NAMES_A_FILE = 100;

/** What it takes to type a partition's records and load them. */
export interface RowStaging extends StageRequest {
  readonly fields: Fields;
  readonly pacer: Pacer;
  readonly newRows: NewRows;
  readonly rejects: Rejects;
  readonly remarks: Remarks;
}

/** The slow path: records are typed one by one in JavaScript, and loaded in batches. */
export class CarefulRows {
  /** The field names in each file's records, to explain a file that yields no row. */
  readonly namesByFile = new Map<string, Set<string>>();
  private lines: string[] = [];
  private waiting = new Map<
    string,
    { readonly line: number; readonly text: ByteText; readonly within: string | null }
  >();
  private waitingBytes = 0;

  constructor(private readonly staging: RowStaging) {}

  /** Returns what `records` does. */
  async read<Result>(file: string, records: Iterator<RawRecord, Result>, notation: Notation): Promise<Result> {
    const { fields, rejects, remarks, pacer, source } = this.staging;
    const remark = remarks.addForRecord.bind(remarks, file);
    const inFolders = fields.inFolders(file);
    const conversion = { file, fields, notation, roundTimes: new RoundTimes(), inFolders, remark };
    const names = this.namesByFile.get(file) ?? new Set();
    if (!source.oneRecordPerFile) this.namesByFile.set(file, names);
    const quotedFile = JSON.stringify(file);

    for (let next = records.next(); ; next = records.next()) {
      if (next.done) return next.value;
      if (pacer.isDue()) await pacer.pause();
      const record = next.value;
      if (rejects.latest.count >= GIVE_UP_AFTER_REJECTS) this.giveUpIfHopeless(file, record.ordinal - 1, names);
      checkUtf8(record.text, record.line, { mayBeTruncated: 'problem' in record });
      if ('problem' in record) {
        if (record.ambiguity) remark(record.line, 'the row', record.ambiguity);
        await rejects.add(file, record.line, record.problem, record.text);
        continue;
      }
      if (record.ambiguity) throw new BadFile(`the row ${record.ambiguity}`, record.line);
      const envelope = record.ordinal === 1 && findEnvelope(record.fields, fields);
      if (envelope) {
        throw new BadFile(
          `its records seem to be inside ${shown(envelope)}. To read them, give the source format: { records: ${shown(envelope)} }. If they are not, list that field in its \`ignore\`.`,
          record.line,
        );
      }
      const found = withNestedFields(record.fields, fields);
      for (const { name } of found) {
        fields.note(name);
        if (names.size < MAX_NAMES_A_FILE || fields.columnsOf(name).length > 0) names.add(name);
      }
      const members = convertRecord(found === record.fields ? record : { ...record, fields: found }, conversion);
      if (members instanceof BadValue) {
        await rejects.add(file, record.line, members.reason, record.text);
        continue;
      }
      // A nested value may span lines, but only between its parts: inside a string a line break is escaped.
      this.lines.push(`{"file":${quotedFile},"ordinal":${record.ordinal}${members.replace(/[\r\n]/g, ' ')}}`);
      this.waiting.set(`${record.ordinal} ${file}`, { line: record.line, text: record.text, within: rejects.within });
      this.waitingBytes += record.text.length;
      if (this.lines.length === BATCH_ROWS || this.waitingBytes > BATCH_BYTES) await this.flush();
    }
  }

  async flush(): Promise<void> {
    const { lines, waiting } = this;
    if (lines.length === 0) return;
    this.lines = [];
    this.waiting = new Map();
    this.waitingBytes = 0;

    const { directory, newRows, rejects, source } = this.staging;
    const path = join(directory, 'careful.jsonl');
    const bytes = Buffer.from(lines.join('\n'));
    await writeFile(path, bytes);
    const loaded = await newRows.load(this.select(path, bytes.length));
    if ('fault' in loaded) {
      // These rows are sound, which leaves the only SQL that is not Starloom's own.
      throw new StarloomError(
        'usage',
        `The source ${source.name} cannot be staged. Check its reject rules: ${loaded.fault.split('\nLINE')[0]?.trim()}`,
      );
    }
    for (const { file, ordinal, reason } of loaded.refusals ?? []) {
      const record = waiting.get(`${ordinal} ${file}`);
      await rejects.add(file, record?.line ?? ordinal, reason, record?.text ?? '', record?.within);
    }
    loaded.accept();
  }

  /** Spares the minutes that it would take to reject gigabytes one record at a time. */
  private giveUpIfHopeless(file: string, records: number, names: ReadonlySet<string>): void {
    const { latest } = this.staging.rejects;
    if (latest.file !== file || latest.count * 2 < records || !isTooMany(this.staging.source, latest.count, records))
      return;
    const found = names.size > 0 ? ` Fields found: ${[...names].join(', ')}.` : '';
    throw new StarloomError(
      'data',
      `${file}: ${formatCount(latest.count)} of its first ${formatCount(records)} records cannot be loaded. Line ${latest.line}: ${latest.reason}.${found} Mend the file, or move it out of the input.`,
      latest,
    );
  }

  private select(path: string, bytes: number): Sql {
    const columns = this.staging.fields.columns.map(({ name, type }, index) => {
      const key = sql.raw(`c${index}`);
      const { duckdb, raw } = dataType(type);
      return {
        declared: sql`${key}: ${raw.parsed?.duckdb ?? duckdb}`,
        selected: sql`${raw.parsed?.read(key) ?? key} as ${sql.id(name)}`,
      };
    });
    return sql`
      select ${sql.join(columns.map(({ selected }) => selected))}, file as _file, ordinal as _line, false as ${NEEDS_REREAD}
      from read_json(${literalPath(path)}, format = 'newline_delimited', hive_partitioning = false,
        maximum_object_size = ${Math.max(bytes, MAX_RECORD_BYTES)},
        columns = {file: 'varchar', ordinal: 'bigint', ${sql.join(columns.map(({ declared }) => declared))}})`;
  }
}
