import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { readJsonRecords } from '../json/json-records.ts';
import { sampleKeys, startsWithEnvelope } from '../json/json-sample.ts';
import { FILE_KEY, loadJsonLines, ORDINAL_KEY } from '../json/load-json-lines.ts';
import { BATCH_ROWS, MIB } from '../limits.ts';
import { startOfFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import { notationIn } from './day-order.ts';
import type { PlainFile } from './plain-file.ts';
import { blameFile, readFile } from './read-file.ts';
import { jsonFormat } from './text-format.ts';

const BATCH_BYTES = 8 * MIB;

/** A name that is not plain ASCII may be written with escapes, so it is taken to be there. */
function namesIn(text: Buffer, names: ReadonlySet<string>): Set<string> {
  return new Set([...names].filter((name) => /[^\w .-]/.test(name) || text.includes(`"${name}"`)));
}

/** Small files of JSON lines, joined into one: DuckDB takes over ten times as long to read them one by one. */
export class JoinedFiles {
  private files = new Map<string, PlainFile>();
  private lines: string[] = [];
  private bytes = 0;

  constructor(private readonly staging: Staging) {}

  get isFull(): boolean {
    return this.lines.length >= BATCH_ROWS || this.bytes >= BATCH_BYTES;
  }

  /** False if the file is not small, or does not look like JSON lines. */
  add(file: string, plain: PlainFile): boolean {
    if (plain.head.length < plain.bytes || plain.head[0] !== 0x7b) return false;
    const { type = 'json', records, encoding, decimal } = this.staging.source.format ?? {};
    if (type !== 'json' || records || encoding || decimal || this.staging.fields.inFolders(file).length > 0)
      return false;
    const lines = plain.head
      .toString('latin1')
      .split('\n')
      .filter((line) => line !== '' && line !== '\r');
    if (!lines.every((line) => line.startsWith('{"') && (line.endsWith('}') || line.endsWith('}\r')))) return false;
    if (lines[0]?.includes('{', 1) && startsWithEnvelope(lines[0], this.staging.fields)) return false;
    const quoted = JSON.stringify(file);
    const fileTag = /^[ -~]*$/.test(quoted) ? quoted : Buffer.from(quoted).toString('latin1');
    for (const [index, line] of lines.entries()) {
      this.lines.push(`{"${FILE_KEY}":${fileTag},"${ORDINAL_KEY}":${index + 1},${line.slice(1)}\n`);
    }
    this.files.set(file, plain);
    this.bytes += plain.bytes;
    return true;
  }

  async flush(): Promise<void> {
    const { staging, files } = this;
    if (files.size === 0) return;
    const joined = Buffer.from(this.lines.join(''), 'latin1');
    this.files = new Map();
    this.lines = [];
    this.bytes = 0;

    const path = join(staging.directory, 'joined.jsonl');
    await writeFile(path, joined);
    const names = staging.fields.beginFile(null);
    const keys = sampleKeys(joined, staging.fields);
    const loaded = keys && (await loadJsonLines(staging, path, keys, 'joined'));
    if (!loaded?.refusals) {
      for (const [file, plain] of files) await readFile(staging, file, plain);
      return;
    }
    loaded.accept();
    if (!staging.source.oneRecordPerFile)
      for (const [file, { head }] of files) staging.fields.foundByFile.set(file, namesIn(head, names));

    const refused = new Map<string, Set<number>>();
    for (const { file, ordinal } of loaded.refusals) refused.set(file, (refused.get(file) ?? new Set()).add(ordinal));
    for (const [file, plain] of files) {
      const only = refused.get(file);
      if (!only) continue;
      const text = plain.head.toString('latin1');
      const records = readJsonRecords({ text, isWhole: true, only }, startOfFile());
      const notation = notationIn(plain, jsonFormat(staging, file), staging.fields);
      await blameFile(staging, file, plain, () => staging.careful.read(file, records, notation));
    }
  }
}
