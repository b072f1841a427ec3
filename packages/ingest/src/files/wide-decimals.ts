// DuckDB has no decimal of over 38 digits, and reads Parquet's as doubles.
import { sql } from '@starloom/core';
import * as z from 'zod';
import { BadFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import type { ParquetFile } from './parquet-file.ts';

const MAX_DIGITS = 38;
const FIX = `Write it with a precision of ${MAX_DIGITS} or less, or as text.`;

const count = z.coerce.number();
const elementsSchema = z.array(
  z.object({ name: z.string(), num_children: count, precision: count, type_length: count }),
);

/** The schema comes as a tree in depth-first order, with the root first. */
function withPaths([, ...elements]: z.infer<typeof elementsSchema>) {
  const open: { readonly name: string; childrenLeft: number }[] = [];
  return elements.map((element) => {
    while (open.at(-1)?.childrenLeft === 0) open.pop();
    const parent = open.at(-1);
    if (parent) parent.childrenLeft--;
    open.push({ name: element.name, childrenLeft: element.num_children });
    return { ...element, path: open.map(({ name }) => name) };
  });
}

/** Warns of those that the source reads, and fails at one that DuckDB would get wrong altogether. */
export async function checkWideDecimals(
  { fields, remarks }: Staging,
  file: string,
  stored: ParquetFile,
): Promise<void> {
  const rows = await stored.query(sql`select name, num_children, "precision", type_length from ${stored.schema}`);
  for (const { path, precision, type_length: bytes } of withPaths(elementsSchema.parse(rows))) {
    if (precision <= MAX_DIGITS) continue;
    const read = path.map((_, at) => path.slice(0, at + 1).join('.')).find((name) => fields.columnsOf(name).length > 0);
    if (read === undefined) continue;
    const found = `the Parquet column ${read} holds decimals of ${precision} digits`;
    // It takes them eight bytes at a time, so 19.99 in 21 bytes comes out as 335376547.84.
    if (bytes === 0 || bytes % 8 !== 0) throw new BadFile(`${found}, which cannot be read. ${FIX}`);
    remarks.add(file, `${found}, which were rounded to about 15. ${FIX}`);
  }
}
