import { firstAndMore, formatCount, type Logger } from '@starloom/core';

/** A file can name any number of fields, and each may have a remark of its own. */
const MAX_REMARKS = 100;

/** Warnings about files and records, each logged once however many it is true of. */
export class Remarks {
  private readonly files = new Map<string, { readonly first: string; count: number }>();
  private readonly records = new Map<string, { readonly first: string; count: number }>();

  add(file: string, remark: string): void {
    const entry = this.files.get(remark) ?? { first: file, count: 0 };
    entry.count++;
    this.files.set(remark, entry);
  }

  /** `subject` starts the sentence that `remark` ends, and is shown for the first record only. */
  addForRecord(file: string, line: number, subject: string, remark: string): void {
    const entry = this.records.get(remark);
    if (entry) entry.count++;
    else if (this.records.size < MAX_REMARKS)
      this.records.set(remark, { first: `${file}, line ${line}: ${subject}`, count: 1 });
  }

  logTo(log: Logger): void {
    for (const [remark, { first, count }] of this.files) log.warn(`${firstAndMore(first, count)}: ${remark}`);
    for (const [remark, { first, count }] of this.records)
      log.warn(`${first} ${remark}${count > 1 ? ` The same goes for ${formatCount(count - 1)} more.` : ''}`);
  }
}
