import type { StageRequest } from './contract.ts';
import { Fields } from './fields.ts';
import { CarefulRows, type RowStaging } from './load/careful-rows.ts';
import type { LoadTogether } from './load/load-together.ts';
import { NewRows } from './load/new-rows.ts';
import { Rejects } from './load/rejects.ts';
import { Pacer } from './pacer.ts';
import { Remarks } from './remarks.ts';

/** What the readers of one partition share. */
export interface Staging extends RowStaging {
  readonly careful: CarefulRows;
}

export function startStaging(request: StageRequest, loadTogether?: LoadTogether): Staging {
  const fields = new Fields(request.source, request.files);
  fields.units.keepCurrencies(request.kept);
  const pacer = new Pacer(request.signal);
  const shared = {
    ...request,
    fields,
    pacer,
    newRows: new NewRows(request, fields.columns, loadTogether),
    rejects: new Rejects(request.directory, request.source.reject),
    remarks: new Remarks(),
  };
  return { ...shared, careful: new CarefulRows(shared) };
}
