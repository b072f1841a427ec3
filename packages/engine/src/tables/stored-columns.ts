import { listColumns, type Manifest, type Table } from '@starloom/core';

export type StoredForm = Pick<Manifest, 'columns' | 'partitionedBy'>;

/** A table's columns as its manifests record them. */
export function tableForm({ columns, partitions }: Table): StoredForm {
  return {
    columns: listColumns(columns).map(({ name, type }) => ({ name, type, fields: [name] })),
    partitionedBy: partitions?.column ?? null,
  };
}
