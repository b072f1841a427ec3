import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type RejectRule, type Sql, sql } from '@starloom/core';
import { literalPath } from '@starloom/duck';
import { decodeBytes, withoutPartialCharacter } from '../decode-bytes.ts';
import { MAX_REJECT_BYTES, MIB } from '../limits.ts';
import type { ByteText } from '../raw-record.ts';

/** The new files' rejects, gathered in a scratch file. */
export class Rejects {
  /** Of the records that could not be read: the file that the latest came from, how many they are, and the first of them. */
  latest = { file: '', count: 0, line: 0, reason: '' };
  /** The file inside an archive that is being read, whose lines the rejects then count. */
  within: string | null = null;
  private readonly path: string;
  private unwritten = '';
  private isEmpty = true;

  constructor(
    directory: string,
    private readonly rules: readonly RejectRule[] = [],
  ) {
    this.path = join(directory, 'rejects.jsonl');
  }

  async add(file: string, line: number, cause: string, bytes: ByteText, within = this.within): Promise<void> {
    const reason = within === null ? cause : `in ${within}, ${cause}`;
    const isTruncated = bytes.length > MAX_REJECT_BYTES;
    const shown = isTruncated ? withoutPartialCharacter(bytes.slice(0, MAX_REJECT_BYTES)) : bytes;
    const text = decodeBytes(shown).trimEnd() + (isTruncated ? '…' : '');
    // Through a Buffer, which mends a surrogate pair that was cut in two when the reason was shortened.
    this.unwritten += `${JSON.stringify({ file, line, reason: Buffer.from(reason).toString(), text })}\n`;
    this.isEmpty = false;
    if (!this.rules.some((rule) => rule.reason === cause)) {
      if (this.latest.file !== file) this.latest = { file, count: 0, line, reason };
      this.latest.count++;
    }
    if (this.unwritten.length > MIB) await this.flush();
  }

  /** Null if there are none. */
  async select(): Promise<Sql | null> {
    if (this.isEmpty) return null;
    await this.flush();
    return sql`
      from read_json(${literalPath(this.path)}, format = 'newline_delimited', hive_partitioning = false,
        columns = {file: 'varchar', line: 'bigint', reason: 'varchar', text: 'varchar'})`;
  }

  private async flush(): Promise<void> {
    await appendFile(this.path, this.unwritten);
    this.unwritten = '';
  }
}
