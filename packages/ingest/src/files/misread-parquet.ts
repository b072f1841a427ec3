// Finds the fields of a Parquet file that DuckDB would give as something other than they are.
import { BadFile } from '../raw-record.ts';
import type { Staging } from '../staging.ts';
import type { ParquetFile } from './parquet-file.ts';

const MAX_DIGITS = 38;
const FEWER_DIGITS = `Write it with a precision of ${MAX_DIGITS} or less, or as text.`;

/** By DuckDB's name for a type: it gives a wider decimal as DOUBLE, and the second of the fields ID and id as `id_1`. */
export const mayBeMisread = (type: string) => /DOUBLE|_\d/.test(type);

/** Checks the fields that the source reads. It warns of one that is rounded, and fails at one that would be wrong. */
export async function checkMisread({ fields, remarks }: Staging, file: string, stored: ParquetFile): Promise<void> {
  const seen = new Map<string, string>();
  for (const { name, path, precision, type_length: bytes } of await stored.schema()) {
    const place = JSON.stringify([...path.slice(0, -1), name.toLowerCase()]);
    const twin = seen.get(place);
    seen.set(place, name);
    const read = path.map((_, at) => path.slice(0, at + 1).join('.')).find((one) => fields.columnsOf(one).length > 0);
    if (read === undefined) continue;
    if (twin !== undefined && path.length > 1) {
      throw new BadFile(
        `the Parquet column ${path[0]} has the fields ${twin} and ${name}, which cannot be told apart. Write it with one of them renamed.`,
      );
    }
    if (precision <= MAX_DIGITS) continue;
    const found = `the Parquet column ${read} holds decimals of ${precision} digits`;
    // It takes them eight bytes at a time, so 19.99 in 21 bytes comes out as 335376547.84.
    if (bytes === 0 || bytes % 8 !== 0) throw new BadFile(`${found}, which cannot be read. ${FEWER_DIGITS}`);
    remarks.add(file, `${found}, which were rounded to about 15. ${FEWER_DIGITS}`);
  }
}
