// Finds the fields of a Parquet file that DuckDB would give as something other than they are.
import type { Fields } from '../fields.ts';
import { BadFile } from '../raw-record.ts';
import type { ParquetFile } from './parquet-file.ts';

const MAX_DIGITS = 38;
const FEWER_DIGITS = `Write it with a precision of ${MAX_DIGITS} or less, or as text.`;

/** By DuckDB's name for a type: it gives a wider decimal as DOUBLE, and the second of the fields ID and id as `id_1`. */
export const mayBeMisread = (type: string) => /DOUBLE|_\d/.test(type);

/** Fails at a field that the source reads, and that would be wrong or rounded. */
export async function checkMisread(fields: Fields, stored: ParquetFile): Promise<void> {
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
    if (fields.columnsOf(read).some(({ type }) => !/\bdouble\b/.test(type)))
      throw new BadFile(
        `${found}, which would be rounded to about 15. ${FEWER_DIGITS} To round them, declare it as double().`,
      );
  }
}
