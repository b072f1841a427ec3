import {
  formatCount,
  type IngestReport,
  plural,
  type Row,
  rejectLimitsOf,
  type Sql,
  StarloomError,
  sql,
} from '@starloom/core';
import { fieldName } from './fields.ts';
import { isTooMany } from './limits.ts';
import type { Staging } from './staging.ts';

/** Without those that the source's own rules set aside. Inside an archive, a reason follows the name of its file. */
function unreadableAmong({ source }: Staging, rejects: Sql): Sql {
  const byRule = (source.reject ?? []).map(
    ({ reason }) => sql`reason = ${reason} or starts_with(reason, 'in ') and ends_with(reason, ${`, ${reason}`})`,
  );
  return sql`(from ${rejects} where not (${sql.join([false, ...byRule], ' or ')}))`;
}

/**
 * Fails the partition if a whole file was rejected, or more records than the source allows could not be read. Otherwise
 * warns, and gives the number of those. `rejects.shown` lacks the text of erased records, and so some of the reasons.
 */
export async function judgeRejects(
  staging: Staging,
  loadedFiles: Sql,
  rejects: { readonly all: Sql; readonly shown: Sql },
  { rejected, records }: IngestReport,
): Promise<number> {
  const { db, source, log } = staging;
  const firstOf = async (from: Sql) => {
    const [row] = await db.all(sql`select file, line, reason from ${from} order by file, line, reason limit 1`);
    return row && placeOf(row);
  };

  if (!source.oneRecordPerFile && !staging.areChanges) {
    const barren = await firstOf(sql`${rejects.shown} where file not in (${loadedFiles})`);
    if (barren) throw new StarloomError('data', explainBarrenFile(staging, barren), barren);
  }

  const counted = unreadableAmong(staging, rejects.all);
  const unreadable = Number((await db.all(sql`select count(*) as total from ${counted}`))[0]?.total);
  // Kept rejects were judged when their files were read, so they alone fail nothing.
  const fails = staging.rejects.latest.count > 0 && isTooMany(source, unreadable, records);
  const first = await firstOf(fails ? sql`${rejects.shown} semi join ${counted} using (file, line)` : rejects.shown);
  if (!first) return 0;
  const count = fails ? unreadable : rejected;
  const summary = `Rejected ${formatCount(count)} of ${plural(records, 'record')}`;
  const example = `${count > 1 ? '. The first is' : ':'} ${first.file}, line ${first.line}: ${first.reason}.`;
  if (fails) {
    const limits = rejectLimitsOf(source);
    const over =
      limits.records + limits.percent > 0
        ? `, over the limits of ${plural(limits.records, 'record')} and ${limits.percent}%`
        : '';
    throw new StarloomError(
      'data',
      `${summary}${over}${example} \`starloom sql "from rejects"\` lists each. Mend the input or the column. To load the rest without them, give ${source.name} maxRejects: { records: ${unreadable} }.`,
      first,
    );
  }
  log.warn(summary + example);
  return unreadable;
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
