// Makes a source's key hold across its partitions. Staging marks the replaced copies within one; this marks the rest,
// which changes the slices of the days and keys that they leave, and so makes just those stale.

import { join } from 'node:path';
import {
  digest,
  isInOldLayout,
  keyColumnsOf,
  listColumns,
  type Manifest,
  type ManifestOf,
  mapInGroups,
  ofKind,
  plural,
  replacedCopies,
  type Source,
  shortened,
  sql,
} from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { STAGED_OPTIONS } from '@starloom/ingest';
import { columnList, scanRecords, summarizeFile } from '@starloom/rows';
import { isIntact, storeFile } from '../../common/data-files.ts';
import type { StepResources } from '../../common/resources.ts';
import type { Workspace } from '../../common/workspace.ts';

const stateOf = (manifests: readonly Manifest[]) => digest(manifests.map(({ data }) => data?.key));

/** A source that no longer needs it goes on while it has marks, since those may have to be taken off again. */
export function needsDeduplication({ pipeline }: Workspace, source: Source, manifests: readonly Manifest[]): boolean {
  const hasMarks = manifests.some(({ settled }) => settled !== undefined);
  if (!hasMarks && (manifests.length < 2 || !pipeline.slicingOf(source).keysSpanPartitions)) return false;
  if (keyColumnsOf(source).length === 0 || manifests.some((manifest) => isInOldLayout(source, manifest))) return false;
  const state = stateOf(manifests);
  return !manifests.some(({ settled }) => settled === state);
}

/** Makes the tables `replaced` and `changed`, of the records that should be marked and of those whose mark is wrong. */
async function compareKeys({ db }: StepResources, source: Source, paths: readonly string[]): Promise<string[]> {
  const keys = keyColumnsOf(source);
  const time = source.partitions?.column ?? '';
  const files = paths.map((path) => ({ path, pathValues: {} }));
  const compared = columnList([...new Set([...keys, time, source.newest ?? time])]);
  const rows = sql`(select ${compared}, _file, _line, _duplicate, _index from ${scanRecords(source, files)})`;
  const copies = replacedCopies({ ...source, columns: listColumns(source.columns) }, rows, sql.id(time));
  const [moved] = await db.all(sql`
    create or replace temp table replaced as from ${copies};
    create or replace temp table changed as
      select _index from replaced where not _duplicate
      union select _index from (from ${rows} where _duplicate) anti join replaced using (_file, _line);
    select count(*)::double as records,
      min(concat_ws(', ', ${sql.join(keys.map((key) => sql`${key} || ' = ' || ${sql.id(key)}::varchar`))})) as example
    from replaced where not _duplicate and ${sql.id(time)} is distinct from _winner`);
  // A source that says which copy is newest expects its records to move.
  if (!moved?.records || source.newest) return [];
  return [
    `${source.name}: ${plural(Number(moved.records), 'record')} got another ${time} from a later file, such as ${shortened(String(moved.example))}. Each now counts only at its new time. If every period has its own copy, as in snapshots, make ${time} part of the key.`,
  ];
}

async function withMarks(
  resources: StepResources,
  source: Source,
  manifest: ManifestOf<'files'>,
  from: string,
  index: number,
) {
  const { db, directory, pipeline } = resources;
  const path = join(directory, `${source.name}-${index}.parquet`);
  const marked = sql`(select _file, _line from replaced where _index = ${index})`;
  const [counted] = await db.all(sql`
    copy (
      select staged.* replace (marked._line is not null as _duplicate)
      from ${readParquet([from])} as staged left join ${marked} as marked using (_file, _line)
      order by staged._file, staged._line
    ) to ${path} (${STAGED_OPTIONS});
    select count(*) as duplicates from ${marked}`);
  const summary = await summarizeFile(db, source, { path, pathValues: {} }, pipeline.slicingOf(source));
  const duplicates = Number(counted?.duplicates);
  const written = summary.rows - duplicates;
  const data = await storeFile(resources, source.name, path);
  const ingest = manifest.ingest && { ...manifest.ingest, written, duplicates };
  return { ...manifest, ...summary, rows: written, bytes: data.bytes, data, ingest };
}

/** Returns the warnings. */
export async function deduplicateAcrossPartitions(resources: StepResources, source: Source): Promise<string[]> {
  const { lake, pipeline, db, runId, signal } = resources;
  const head = await lake.head(source.name);
  const staged = ofKind('files', head.entries);
  // The rest are stale or failed, and staging them has the source compared again.
  const isUsable = await mapInGroups(
    staged,
    async ({ data, definition, partition }) =>
      data !== null && definition === pipeline.definition(source, partition) && isIntact(lake, data),
  );
  const usable = staged.filter((_, index) => isUsable[index]);
  const [first] = usable;
  if (first === undefined) return [];
  const paths = await lake.localPaths(
    usable.flatMap(({ data }) => data ?? []),
    signal,
  );
  const warnings = await compareKeys(resources, source, paths);

  const changed = new Map<string | null, ManifestOf<'files'>>();
  for (const { _index } of await db.all(sql`from changed order by _index`)) {
    const index = Number(_index);
    const manifest = usable[index] ?? first;
    changed.set(manifest.partition, await withMarks(resources, source, manifest, paths[index] ?? '', index));
  }
  const settled = stateOf(head.entries.map((manifest) => changed.get(manifest.partition) ?? manifest));
  const newest = usable.reduce((latest, other) => (other.builtAt > latest.builtAt ? other : latest));
  await lake.commit(source.name, {
    runId,
    operation: 'settle',
    put: (changed.size > 0 ? [...changed.values()] : [newest]).map((manifest) => ({ ...manifest, settled })),
    basedOn: head,
    requires: ({ entries }) => stateOf(entries) === stateOf(head.entries),
    signal,
  });
  return warnings;
}
