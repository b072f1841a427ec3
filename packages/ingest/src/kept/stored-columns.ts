import { type NamedColumn, type StagedColumn, sql, typeStoredAs } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { fieldNames } from '../fields.ts';
import type { Staging } from '../staging.ts';

export function asStaged(column: NamedColumn): StagedColumn {
  return { name: column.name, type: column.type, fields: [...fieldNames(column)] };
}

/** As in DuckDB, case does not matter. */
export function isSameName(one: { readonly name: string }, other: { readonly name: string }): boolean {
  return one.name.toLowerCase() === other.name.toLowerCase();
}

export function isSameReading(one: StagedColumn, other: StagedColumn): boolean {
  return (
    one.type === other.type &&
    one.fields.length === other.fields.length &&
    one.fields.every((field) => other.fields.includes(field))
  );
}

/** For a staged file whose columns were not recorded. Each is taken to have been read as its namesake is now. */
export async function inferColumns({ db, fields }: Staging, dataPath: string): Promise<StagedColumn[]> {
  const described = await db.all(sql`describe from ${readParquet([dataPath])}`);
  return described.flatMap((row) => {
    const name = String(row.column_name);
    const type = typeStoredAs(String(row.column_type));
    if (name.startsWith('_') || type === undefined) return [];
    const declared = fields.columns.find((column) => isSameName(column, { name }));
    return [{ name, type, fields: declared ? [...fieldNames(declared)] : [name] }];
  });
}
