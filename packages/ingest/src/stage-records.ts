import { join } from 'node:path';
import { type IngestReport, isStarloomError, type Logger, type Sql, StarloomError, sql } from '@starloom/core';
import { PARQUET_OPTIONS, readParquet } from '@starloom/duck';
import type { KeptRecords, StagedRecords, StageRequest } from './contract.ts';
import { withoutErasedText } from './erased.ts';
import type { SchemaReport } from './fields.ts';
import { groupByFields, warnOfColumnsSomeLack } from './file-columns.ts';
import { JoinedFiles } from './files/joined-files.ts';
import { openInput, readFile } from './files/read-file.ts';
import { judgeRejects } from './judge-rejects.ts';
import { FileComparison } from './kept/compare-files.ts';
import { selectKept } from './kept/kept-records.ts';
import { asStaged } from './kept/stored-columns.ts';
import { type LoadTogether, readInRounds } from './load/load-together.ts';
import { type Staging, startStaging } from './staging.ts';
import { unionOf } from './union.ts';
import { writeRows } from './write-rows.ts';

/** Raise it when files that were staged may have to be read again, and say which in the engine's `upgrade`. */
export const READER_VERSION = 2;

/** A partition's raw files, once they are read. */
export interface ReadFiles {
  /** The one file that has all their rows, if there is one. Mostly it becomes the staged file as it is. */
  readonly soleFile: string | undefined;
  readonly comparison: FileComparison;
  /** Joins them with what is kept, which may depend on the comparison. */
  finish(kept: readonly KeptRecords[]): Promise<StagedRecords>;
}

/**
 * Reads a partition's raw files into one typed Parquet file, and sets aside the records that cannot be loaded.
 * DuckDB reads whatever is plain (the fast path); JavaScript reads the lines that are not (the careful path).
 */
export async function stageRecords(request: StageRequest): Promise<StagedRecords> {
  return (await readPartition(request)).finish(request.kept);
}

/** The first half of that, for many partitions. One statement reads their text files that have the same fields. */
export function readRawFiles(requests: readonly StageRequest[]): Promise<PromiseSettledResult<ReadFiles>[]> {
  if (requests.length === 1) return Promise.allSettled(requests.map((request) => readPartition(request)));
  return readInRounds(requests.map((request) => (loadTogether) => readPartition(request, loadTogether)));
}

async function readPartition(request: StageRequest, loadTogether?: LoadTogether): Promise<ReadFiles> {
  request.onBegin?.();
  const staging = startStaging(request, loadTogether);
  await readFiles(staging).catch(async (error) => {
    if (!isStarloomError(error) || error.type !== 'data') throw error;
    throw await withRejects(staging, error, await writeRejects(staging, await staging.rejects.select()));
  });
  return {
    soleFile: staging.newRows.soleFile()?.path,
    comparison: new FileComparison(staging),
    finish: (kept) => finish({ ...staging, kept }),
  };
}

async function writeRejects({ db, directory, erasures = [] }: Staging, rejects: Sql | null) {
  if (rejects === null) return null;
  const path = join(directory, 'rejects.parquet');
  const [result] = await db.all(
    sql`copy (from (${withoutErasedText(erasures, rejects)}) order by file, line) to ${path} (${PARQUET_OPTIONS})`,
  );
  const count = Number(result?.Count);
  return count > 0 ? { path, count, all: sql`(${rejects})`, shown: readParquet([path]) } : null;
}

/** A staging that failed, with what it had read and rejected by then. */
export class FailedStaging extends StarloomError {
  constructor(
    error: StarloomError,
    readonly report: IngestReport,
  ) {
    super(error.type, error.message, error);
  }
}

/** Keeps the rejects of a staging that has failed, and gives its error with their count. */
async function withRejects(
  staging: Staging,
  error: StarloomError,
  rejects: Awaited<ReturnType<typeof writeRejects>>,
  records?: number,
): Promise<StarloomError> {
  if (rejects === null) return error;
  const { files, fields } = staging;
  await staging.keepRejects?.(rejects.path, rejects.count);
  const counts = { records: records ?? rejects.count, written: 0, duplicates: 0, rejected: rejects.count };
  return new FailedStaging(error, {
    files: files.length,
    filesRead: files.length,
    ...counts,
    ...fields.report(fields.found),
  });
}

async function readFiles(staging: Staging): Promise<void> {
  const { files, pacer } = staging;
  const joined = new JoinedFiles(staging);
  for (const file of files) {
    if (pacer.isDue()) await pacer.pause();
    const plain = openInput(file);
    if (files.length === 1 || !joined.add(file.path, plain)) await readFile(staging, file.path, plain);
    else if (joined.isFull) await joined.flush();
  }
  await joined.flush();
  await staging.careful.flush();
}

async function finish(staging: Staging): Promise<StagedRecords> {
  const { fields, files, kept, log } = staging;
  const carried = await selectKept(staging);
  const { dataPath, written, duplicates, erasedFrom } = await writeRows(staging, carried);

  const rejects = await writeRejects(staging, unionOf(carried.rejects, await staging.rejects.select()));
  const rejected = rejects?.count ?? 0;

  const keptFields = kept.flatMap(({ paths, report }) => (paths.length > 0 ? report.fields : []));
  const report: IngestReport = {
    files: kept.reduce((count, { paths }) => count + paths.length, files.length),
    filesRead: files.length,
    records: written + duplicates + rejected,
    written,
    duplicates,
    rejected,
    ...fields.units.report(),
    ...fields.report([...fields.found, ...keptFields]),
  };
  // A kept file was judged when it was read, and may since have lost all its rows to an erasure.
  const passed = [...erasedFrom, ...(staging.erasures?.length ? kept.flatMap(({ paths }) => paths) : [])];
  const loadedFiles = sql`select distinct _file from ${readParquet([dataPath])} union all select unnest(${passed}::varchar[])`;
  try {
    const unreadable = rejects && (await judgeRejects(staging, loadedFiles, rejects, report));
    if (unreadable) report.unreadable = unreadable;
  } catch (error) {
    throw isStarloomError(error) ? await withRejects(staging, error, rejects, report.records) : error;
  } finally {
    // A remark may name the setting that would have spared the rejects.
    staging.remarks.logTo(log);
  }
  warnOfSchemaChange(fields.report(fields.found), log);
  const fileFields = groupByFields(staging);
  warnOfColumnsSomeLack(staging, fileFields);
  const columns = [...fields.columns.map(asStaged), ...carried.retired];
  return { dataPath, columns, rejectsPath: rejects?.path ?? null, report, fileFields };
}

function warnOfSchemaChange({ newFields, missingFields }: SchemaReport, log: Logger): void {
  const changes = [
    ...(newFields.length > 0 ? [`new, and not declared as columns: ${newFields.join(', ')}`] : []),
    ...(missingFields.length > 0 ? [`missing, and read as null: ${missingFields.join(', ')}`] : []),
  ];
  if (changes.length > 0) log.warn(`The schema changed. Fields that are ${changes.join('. Fields that are ')}.`);
}
