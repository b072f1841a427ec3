// What a pulled source holds, brought to its present columns and erasures.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Erasure,
  type IngestReport,
  isInOldLayout,
  type Manifest,
  mapInGroups,
  rowFilesOf,
  type Source,
  type Sql,
  type StagedColumn,
  StarloomError,
  schemeOf,
  sql,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { STAGED_OPTIONS, stageRecords } from '@starloom/ingest';
import { withPatches } from '@starloom/rows';
import { isIntact } from '../../common/data-files.ts';
import type { StepResources } from '../../common/resources.ts';
import type { CodeResources } from '../../common/user-code.ts';
import { digestErasures } from '../../listing/erasures.ts';

const LOOKS_AT_ONCE = 16;

export type PullResources = StepResources & CodeResources;

export interface StoredPart {
  readonly manifest: Manifest;
  /** On this machine. */
  readonly path: string;
  readonly patchPath?: string | undefined;
  readonly columns: readonly StagedColumn[];
  /** The file differs from the manifest's, so the partition must be committed again. */
  readonly isRewritten: boolean;
}

export const NO_RECORDS: IngestReport = {
  files: 0,
  filesRead: 0,
  records: 0,
  written: 0,
  duplicates: 0,
  rejected: 0,
  fields: [],
  newFields: [],
  missingFields: [],
};

/** A part's records, with every column that its files have. `where` is applied to each file, so it must not test `_duplicate`. */
export function recordsOf({ path, patchPath }: StoredPart, where = sql`true`): Sql {
  const rowsOf = (file: string) => sql`from ${readParquet([file])} where ${where}`;
  return sql`(${patchPath ? withPatches(rowsOf(path), rowsOf(patchPath)) : rowsOf(path)})`;
}

/** One file of all these parts' rows, in the present columns, without erased records. */
async function restage(
  resources: PullResources,
  source: Source,
  parts: readonly StoredPart[],
  erasures: readonly Erasure[],
) {
  const { db, log, signal } = resources;
  const directory = mkdtempSync(join(resources.directory, 'restage-'));
  const kept = [];
  for (const [index, part] of parts.entries()) {
    const dataPath = part.patchPath ? join(directory, `merged-${index}.parquet`) : part.path;
    if (part.patchPath) await db.run(sql`copy ${recordsOf(part)} to ${dataPath} (${STAGED_OPTIONS})`);
    const pulls = await db.all(sql`select distinct _file from ${readParquet([dataPath])}`);
    const paths = pulls.map(({ _file }) => String(_file));
    kept.push({ dataPath, rejectsPath: null, paths, reread: [], report: NO_RECORDS, columns: part.columns });
  }
  const warn = (text: string) =>
    log.warn(text.replace(/restore the raw files( and mend them)?/gi, 'Run with --from-start'));
  const staged = await stageRecords({
    source,
    files: [],
    kept,
    erasures,
    db,
    directory,
    log: { ...log, warn },
    signal,
  });
  if (source.cursor !== undefined) return { path: staged.dataPath, columns: staged.columns };

  // Staging marks only what a later copy replaces. Here a mark may also mean that the service no longer has the record.
  const path = join(directory, 'marked.parquet');
  const marks = sql.join(
    parts.map((part) => sql`select _file, _line from ${recordsOf(part)} where _duplicate`),
    ' union all ',
  );
  await db.run(sql`copy (
    select staged.* replace (marked._line is not null as _duplicate)
    from ${readParquet([staged.dataPath])} as staged left join (${marks}) as marked using (_file, _line)
  ) to ${path} (${STAGED_OPTIONS})`);
  return { path, columns: staged.columns };
}

export interface Stored {
  readonly parts: readonly StoredPart[];
  /** The source is now partitioned another way, so that its rows, all in one part, have to be placed anew. */
  readonly isRepartitioned: boolean;
}

/** `givesUpLost`: the pull is from the start, and so may stand in for files that the lake has lost. */
export async function storedParts(
  resources: PullResources,
  source: Source,
  manifests: readonly Manifest[],
  { erasures, givesUpLost }: { readonly erasures: readonly Erasure[]; readonly givesUpLost: boolean },
): Promise<Stored> {
  const { lake, pipeline, signal } = resources;
  const files = manifests.flatMap(rowFilesOf);
  const isThere = await mapInGroups(files, LOOKS_AT_ONCE, (file) => isIntact(lake, file));
  const lost = files.find((_, index) => !isThere[index])?.key;
  if (lost !== undefined && !givesUpLost) {
    throw new StarloomError(
      'data',
      `The lake has lost ${lost}, with records that were pulled. Put the file back, or run with --from-start to pull what the service still has.`,
      { file: lost },
    );
  }
  const intact = files.filter((_, index) => isThere[index]);
  const byKey = await lake.localPathsByKey(intact, signal);
  const asIs = manifests.flatMap((manifest): StoredPart[] => {
    const own = rowFilesOf(manifest).map(({ key }) => byKey.get(key));
    // Where only one of a partition's two files is lost, the records of the other stay.
    const [path, patchPath] = own.filter((local) => local !== undefined);
    const columns = manifest.columns ?? [];
    return path === undefined ? [] : [{ manifest, path, patchPath, columns, isRewritten: own.includes(undefined) }];
  });

  const { basis } = schemeOf(source.partitions);
  const [first] = asIs;
  if (first && asIs.some(({ manifest }) => isInOldLayout(source, manifest) || manifest.partitionedBy !== basis))
    return {
      isRepartitioned: true,
      parts: [{ manifest: first.manifest, ...(await restage(resources, source, asIs, erasures)), isRewritten: true }],
    };

  const erased = digestErasures(erasures);
  const parts: StoredPart[] = [];
  for (const part of asIs) {
    const { manifest } = part;
    const isCurrent =
      manifest.definition === pipeline.definition(source, manifest.partition) &&
      manifest.cursor?.column === source.cursor &&
      (erased === null || manifest.erasures === erased);
    parts.push(
      isCurrent ? part : { manifest, ...(await restage(resources, source, [part], erasures)), isRewritten: true },
    );
  }
  return { isRepartitioned: false, parts };
}
