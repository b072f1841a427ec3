import { firstAndMore, type Logger } from '@starloom/core';
import type { StageRequest } from './contract.ts';
import { Fields } from './fields.ts';
import { CarefulRows, type RowStaging } from './load/careful-rows.ts';
import { NewRows } from './load/new-rows.ts';
import { Rejects } from './load/rejects.ts';
import { Pacer } from './pacer.ts';

/** What the readers of one partition share. */
export interface Staging extends RowStaging {
  readonly careful: CarefulRows;
  readonly remarks: Remarks;
}

export function startStaging(request: StageRequest): Staging {
  const fields = new Fields(request.source);
  const pacer = new Pacer(request.signal);
  const shared = {
    ...request,
    fields,
    pacer,
    newRows: new NewRows(request, fields.columns),
    rejects: new Rejects(request.directory),
    remarks: new Remarks(),
  };
  return { ...shared, careful: new CarefulRows(shared) };
}

/** Warnings about files, each logged once however many files it is true of. */
export class Remarks {
  private readonly files = new Map<string, { readonly first: string; count: number }>();

  add(file: string, remark: string): void {
    const entry = this.files.get(remark) ?? { first: file, count: 0 };
    entry.count++;
    this.files.set(remark, entry);
  }

  logTo(log: Logger): void {
    for (const [remark, { first, count }] of this.files) log.warn(`${firstAndMore(first, count)}: ${remark}`);
  }
}
