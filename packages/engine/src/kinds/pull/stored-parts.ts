// What a pulled source holds, brought to its present columns and erasures.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import {
  type Erasure,
  type IngestReport,
  IS_DELETION,
  isInOldLayout,
  keyColumnsOf,
  listColumns,
  type Manifest,
  mapInGroups,
  PULLED_AT,
  replacedCopies,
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
import { columnList, withPatches } from '@starloom/rows';
import { isIntact } from '../../common/data-files.ts';
import type { StepResources } from '../../common/resources.ts';
import type { CodeResources } from '../../common/user-code.ts';
import { digestErasures } from '../../listing/erasures.ts';
import { rankingOf } from './position.ts';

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
  // The one file may be a patch whose data file is lost.
  return sql`(${patchPath ? withPatches(rowsOf(path), rowsOf(patchPath)) : sql`from (${rowsOf(path)}) where _duplicate is not null`})`;
}

interface Restaging {
  readonly erasures: readonly Erasure[];
  /** Records stay that the service no longer has. */
  readonly keepsMissing: boolean;
}

/** One file of all these parts' rows, in the present columns, without erased records. */
async function restage(
  resources: PullResources,
  source: Source,
  parts: readonly StoredPart[],
  { erasures, keepsMissing }: Restaging,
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
  // The pull that follows reads again whatever the service still has.
  const warn = (text: string) =>
    keepsMissing &&
    log.warn(
      text.replace(
        /(,? or)? restore the raw files[^.]*\./gi,
        (_, or) => `${or ? '.' : ''} Those that the service still has are pulled again.`,
      ),
    );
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
  return { path: staged.dataPath, columns: staged.columns };
}

/**
 * Staging goes by `newest` within one file. The stored marks also know of other partitions, of the order of pulls and
 * of deletions, so they are put back. Only after a change of key are the copies ranked again.
 */
async function markCopies(
  { db }: PullResources,
  source: Source,
  before: readonly StoredPart[],
  after: readonly StoredPart[],
  ranksAgain: boolean,
): Promise<StoredPart[]> {
  const all = (parts: readonly StoredPart[], names: readonly string[]) =>
    sql`(${sql.join(
      parts.map((part) => sql`select ${columnList([...new Set(names)])} from ${recordsOf(part)}`),
      ' union all ',
    )})`;
  const [keys, place] = [keyColumnsOf(source), ['_file', '_line']];
  let copies = sql`select _file, _line from ${all(before, [...place, '_duplicate'])} where _duplicate`;
  if (ranksAgain) {
    const rows = all(after, [...keys, ...(source.newest ? [source.newest] : []), ...place]);
    const deletedAt = sql`max(${PULLED_AT}) filter (${IS_DELETION}) over (partition by ${keys.length > 0 ? columnList(keys) : sql`true`})`;
    // Without a cursor, a copy that a later pull lacked is past whatever its key.
    const past =
      source.cursor === undefined ? copies : sql`select _file, _line from ${rows} qualify ${PULLED_AT} <= ${deletedAt}`;
    const ranked = { ...source, columns: listColumns(source.columns) };
    const rest = sql`(from ${rows} anti join (${past}) using (_file, _line))`;
    copies = keys.length > 0 ? sql`(${past}) union all select _file, _line from ${replacedCopies(ranked, rest)}` : past;
  }
  await db.run(sql`create or replace temp table "starloom:copies" as ${copies}`);
  const marked: StoredPart[] = [];
  for (const part of after) {
    const path = `${part.path}.marked.parquet`;
    await db.run(sql`copy (
      select staged.* replace (copies._line is not null as _duplicate)
      from ${readParquet([part.path])} as staged left join "starloom:copies" as copies using (_file, _line)
    ) to ${path} (${STAGED_OPTIONS})`);
    marked.push({ ...part, path });
  }
  return marked;
}

export interface Stored {
  readonly parts: readonly StoredPart[];
  /** The source is now partitioned another way, so that its rows, all in one part, have to be placed anew. */
  readonly isRepartitioned: boolean;
  readonly hasLostFiles: boolean;
}

/**
 * `givesUpLost`: the pull is from the start, and so may stand in for files that the lake has lost. `ranking` is that of
 * the last position.
 */
export async function storedParts(
  resources: PullResources,
  source: Source,
  manifests: readonly Manifest[],
  {
    givesUpLost,
    ranking,
    ...restaging
  }: Restaging & { readonly givesUpLost: boolean; readonly ranking?: string | undefined },
): Promise<Stored> {
  const { lake, pipeline, signal } = resources;
  const files = manifests.flatMap(rowFilesOf);
  const isThere = await mapInGroups(files, (file) => isIntact(lake, file));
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
  const isRepartitioned = asIs.some(
    ({ manifest }) => isInOldLayout(source, manifest) || manifest.partitionedBy !== basis,
  );
  const isRedefined = ({ manifest }: StoredPart) =>
    manifest.definition !== pipeline.definition(source, manifest.partition);
  const ranksAgain = ranking === undefined ? asIs.some(isRedefined) : ranking !== rankingOf(source);
  const erased = digestErasures(restaging.erasures);
  const outdated = asIs.filter(
    (part) =>
      isRepartitioned ||
      ranksAgain ||
      isRedefined(part) ||
      part.manifest.cursor?.column !== source.cursor ||
      (erased !== null && part.manifest.erasures !== erased),
  );
  if (outdated.length === 0) return { isRepartitioned, hasLostFiles: lost !== undefined, parts: asIs };

  const restaged: StoredPart[] = [];
  for (const part of isRepartitioned ? outdated.slice(0, 1) : outdated) {
    const file = await restage(resources, source, isRepartitioned ? outdated : [part], restaging);
    restaged.push({ manifest: part.manifest, ...file, isRewritten: true });
  }
  const marked = await markCopies(resources, source, outdated, restaged, ranksAgain);
  return {
    isRepartitioned,
    hasLostFiles: lost !== undefined,
    parts: [...asIs.filter((part) => !outdated.includes(part)), ...marked],
  };
}
