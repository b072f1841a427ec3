import { formatCount, type IngestReport, plural, type Row, type Sql, StarloomError, sql } from '@starloom/core';
import { fieldName } from './fields.ts';
import { isTooMany, rejectLimits } from './limits.ts';
import type { Staging } from './staging.ts';

/** Fails the partition if a whole file, or too much of all of them, was rejected. Otherwise warns. */
export async function judgeRejects(
  staging: Staging,
  loadedFiles: Sql,
  rejects: Sql,
  { rejected, records }: IngestReport,
): Promise<void> {
  const { db, source, log } = staging;
  const firstOf = async (from: Sql) => {
    const [row] = await db.all(sql`select file, line, reason from ${from} order by file, line, reason limit 1`);
    return row && placeOf(row);
  };

  if (!source.oneRecordPerFile) {
    const barren = await firstOf(sql`${rejects} where file not in (${loadedFiles})`);
    if (barren) throw new StarloomError('data', explainBarrenFile(staging, barren), barren);
  }

  const first = await firstOf(rejects);
  if (!first) return;
  const summary = `Rejected ${formatCount(rejected)} of ${plural(records, 'record')}`;
  const example = `${first.file}, line ${first.line}: ${first.reason}`;
  const { maxRecords, maxPercent } = rejectLimits(source);
  if (isTooMany(source, rejected, records)) {
    throw new StarloomError(
      'data',
      `${summary}, over the limits of ${plural(maxRecords, 'record')} and ${maxPercent}%. The first is ${example}. Mend the input, or allow more with --set max_rejects=${rejected}.`,
      first,
    );
  }
  log.warn(`${summary}${rejected > 1 ? '. The first is' : ':'} ${example}.`);
}

function placeOf(row: Row) {
  return { file: String(row.file), line: Number(row.line), reason: String(row.reason) };
}

function explainBarrenFile({ careful, fields }: Staging, { file, line, reason }: ReturnType<typeof placeOf>): string {
  const found = [...(careful.namesByFile.get(file) ?? [])];
  const absent = fields
    .absentFrom([...found, ...fields.inFolders(file).map(({ name }) => name)])
    .filter((column) => column.notNull);
  if (found.length === 0 || absent.length === 0) {
    return `${file} holds no record that can be loaded. Line ${line}: ${reason}. Mend the file, or move it out of the input.`;
  }
  const names = found.map((name) => name.slice(0, 60)).join(', ');
  return `${file} lacks the required ${absent.length > 1 ? 'fields' : 'field'} ${absent.map(fieldName).join(', ')}. Fields found: ${names}. Mend the file, or move it out of the input.`;
}
