// Brings what earlier staged files hold into the source's present columns, without losing a value.
import { join } from 'node:path';
import { type Sql, type StagedColumn, sql, stagedType } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import type { Staging } from '../staging.ts';
import { unionOf } from '../union.ts';
import { type CarriedColumn, carryColumn, storedValue } from './carry-column.ts';
import { ColumnWarnings } from './column-warnings.ts';
import { type ColumnMatch, matchColumns } from './match-columns.ts';
import { selectPaths } from './path-list.ts';
import { RetiredColumns } from './retired-columns.ts';
import { inferColumns } from './stored-columns.ts';

export interface Kept {
  readonly retired: readonly StagedColumn[];
  /** The declared columns, the retired ones, `_file` and `_line`, for the files that are not read again. */
  readonly rows: Sql | null;
  /** The retired columns, `_file` and `_line`, for the files that are. */
  readonly retiredValues: Sql | null;
  readonly rejects: Sql | null;
}

/** One earlier staged file. Its rows are named `stored`, and are null where there are none to take. */
interface StoredFile {
  readonly stem: string;
  readonly matches: readonly ColumnMatch[];
  /** Its own column for each retired column that it has values of. */
  readonly retired: ReadonlyMap<string, StagedColumn>;
  readonly keptRows: Sql | null;
  readonly rereadRows: Sql | null;
}

export async function selectKept(staging: Staging): Promise<Kept> {
  const retired = new RetiredColumns();
  const files: StoredFile[] = [];
  const rejects: Sql[] = [];
  for (const [index, { dataPath, rejectsPath, paths, renamed, reread, columns }] of staging.kept.entries()) {
    const stem = join(staging.directory, `kept-${index}`);
    const keptPaths = paths.length > 0 ? await selectPaths(paths, `${stem}.jsonl`) : null;
    if (rejectsPath && keptPaths) {
      rejects.push(
        sql`select ${underNewName(sql`file`, renamed)} as file, line, reason, text from ${readParquet([rejectsPath])} as own where own.file in (${keptPaths})`,
      );
    }
    if (!dataPath || paths.length + reread.length === 0) continue;

    const matched = matchColumns(staging.fields, columns ?? (await inferColumns(staging, dataPath)));
    const isJoined = reread.length > 0 && matched.retired.length > 0;
    const rowsOf = (some: Sql) =>
      sql`(select * replace (${underNewName(sql`_file`, renamed)} as _file) from ${readParquet([dataPath])} as own where own._file in (${some})) as stored`;
    files.push({
      stem,
      matches: matched.matches,
      retired: retired.add(matched.retired),
      keptRows: keptPaths && rowsOf(keptPaths),
      rereadRows: isJoined ? rowsOf(await selectPaths(reread, `${stem}-reread.jsonl`)) : null,
    });
  }

  const warnings = new ColumnWarnings(staging);
  const rows: Sql[] = [];
  const retiredValues: Sql[] = [];
  for (const file of files) {
    const rest = retiredAndOrigin(file, retired.columns);
    if (file.rereadRows) retiredValues.push(sql`select ${rest} from ${file.rereadRows}`);
    if (!file.keptRows) continue;
    const carried: CarriedColumn[] = [];
    for (const [index, match] of file.matches.entries()) {
      const column = await carryColumn(staging, file.keptRows, match, `${file.stem}-column-${index}`);
      await warnings.check(file.keptRows, column);
      carried.push(column);
    }
    const values = carried.map(({ column, value }) => sql`${value} as ${sql.id(column.name)}`);
    const joins = carried.flatMap(({ conversion }) => conversion?.join ?? []);
    rows.push(sql`select ${sql.join([...values, rest])} from ${file.keptRows} ${sql.join(joins, ' ')}`);
  }
  warnings.report();
  return {
    retired: retired.columns,
    rows: unionOf(...rows),
    retiredValues: unionOf(...retiredValues),
    rejects: unionOf(...rejects),
  };
}

function underNewName(file: Sql, renamed: ReadonlyMap<string, string> = new Map()): Sql {
  const branches = [...renamed].map(([before, now]) => sql`when ${before} then ${now}`);
  return branches.length > 0 ? sql`case ${file} ${sql.join(branches, ' ')} else ${file} end` : file;
}

function retiredAndOrigin(file: StoredFile, retired: readonly StagedColumn[]): Sql {
  const values = retired.map(({ name, type }) => {
    const own = file.retired.get(name);
    return sql`${own ? storedValue(own) : sql`null::${stagedType(type)}`} as ${sql.id(name)}`;
  });
  return sql.join([...values, sql`stored._file`, sql`stored._line`]);
}

/** Adds the retired columns to rows that were just read. Only those of a file that is read again have values there. */
export function withRetiredValues(newRows: Sql, { retired, retiredValues }: Kept): Sql {
  if (retired.length === 0) return newRows;
  const values = retired.map(({ name, type }) =>
    retiredValues ? sql.id(name) : sql`null::${stagedType(type)} as ${sql.id(name)}`,
  );
  const joined = retiredValues ? sql`left join (${retiredValues}) as earlier using (_file, _line)` : sql``;
  return sql`
    select fresh.* exclude (_file, _line), ${sql.join(values)}, fresh._file, fresh._line
    from (${newRows}) as fresh ${joined}`;
}
