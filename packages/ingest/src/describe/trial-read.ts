// Reads the files with the reader that a run uses, so that a definition is tried on every record before it is written.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { type ColumnType, type FileFormat, type IngestReport, newColumn, type Sql, source, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import type { StageRequest } from '../contract.ts';
import { stageRecords } from '../stage-records.ts';

export type Trying = Pick<StageRequest, 'files' | 'db' | 'engine' | 'directory' | 'signal'>;

export interface TriedColumn {
  readonly field: string;
  readonly type: ColumnType;
  readonly format?: string | undefined;
}

export interface Trial {
  /** Its columns are named by `triedValue`. */
  readonly rows: Sql;
  readonly rejects: Sql | null;
  readonly report: IngestReport;
  readonly warnings: readonly string[];
}

const nameAt = (index: number) => `c${index}`;
export const triedValue = (index: number) => sql.id(nameAt(index));

/** Rejects do not stop it, so that they can all be seen. */
export async function tryReading(trying: Trying, tried: readonly TriedColumn[], format: FileFormat): Promise<Trial> {
  const columns = tried.map(({ field, type, format }, index) => {
    const column = newColumn(type).from(field);
    return [nameAt(index), format ? column.format(format) : column] as const;
  });
  const warnings: string[] = [];
  const { dataPath, rejectsPath, report } = await stageRecords({
    ...trying,
    source: source({
      name: 'trial',
      path: '.',
      columns: Object.fromEntries(columns),
      format,
      maxRejects: { records: Number.MAX_SAFE_INTEGER, percent: 100 },
    }),
    kept: [],
    directory: mkdtempSync(join(trying.directory, 'trial-')),
    log: { info() {}, warn: (message) => warnings.push(message) },
  });
  return { rows: readParquet([dataPath]), rejects: rejectsPath ? readParquet([rejectsPath]) : null, report, warnings };
}
