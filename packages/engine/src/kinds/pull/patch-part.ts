// Writes a small change to a large partition as a patch beside its data file, so that a pull costs what it brings.

import { CONTENT_VERSION_ALGORITHM, type Source, type Sql, type StoredFile, sql } from '@starloom/core';
import { readParquet } from '@starloom/duck';
import { STAGED_OPTIONS } from '@starloom/ingest';
import { findUntimed, isSlicedFor, overlay, timeColumnOf } from '@starloom/rows';
import type { Changes } from './comparison.ts';
import { type Measures, measurePart, measuresAfter } from './measure-part.ts';
import { type PullResources, recordsOf, type StoredPart } from './stored-parts.ts';

/** A smaller partition is quickly written again, and quicker to read as one file. */
const LEAST_ROWS = 10_000;
/** Every reader holds a patch's record numbers in memory. */
const MAX_FRACTION = 0.1;

const [REPLACED, CHANGED] = [sql.id('starloom:replaced rows'), sql.id('starloom:changed rows')];

export interface WrittenPatch {
  readonly kind: 'patch';
  /** It has the last patch's records too. */
  readonly path: string;
  readonly rows: number;
  /** The data file that stays. */
  readonly data: StoredFile;
  /** Of the earlier patches of that file. */
  readonly earlierBytes: number;
  /** Of the whole partition. */
  readonly measures: Measures;
}

interface Patching {
  readonly part: StoredPart;
  readonly index: number;
  readonly changes: Changes;
  /** A query for the new records that fall in this partition. */
  readonly added: Sql;
  readonly path: string;
  readonly askedAt: Date;
}

/** Whether its manifest has all that the next one is worked out from. */
function hasSums({ pipeline }: PullResources, source: Source, { manifest, isRewritten }: StoredPart): boolean {
  const isSummed = manifest.sum !== undefined && manifest.hashedBy === CONTENT_VERSION_ALGORITHM;
  return !isRewritten && isSummed && isSlicedFor(manifest, pipeline.slicingOf(source));
}

/** Null if the partition is to be written whole, which also compacts it. */
export async function patchPart(
  resources: PullResources,
  source: Source,
  patching: Patching,
): Promise<WrittenPatch | null> {
  const { db } = resources;
  const { part, index, changes, added, path, askedAt } = patching;
  const { manifest, patchPath } = part;
  const { data, patch } = manifest;
  if (data === null || !hasSums(resources, source, part)) return null;
  const records = manifest.rows + (manifest.ingest?.duplicates ?? 0);
  const earlierBytes = patch?.bytesWritten ?? 0;
  // Each patch repeats the last. Once they add up to the data file's size, writing that again is the cheaper way.
  if (records < LEAST_ROWS || earlierBytes >= data.bytes) return null;
  const [counted] = await db.all(sql`select count(*) as records from (${added})`);
  const marks = changes.markedParts.get(index) ?? 0;
  if ((patch?.rows ?? 0) + marks + Number(counted?.records) > MAX_FRACTION * records) return null;

  const marked = sql`(select _file, _line, _duplicate from ${changes.marked} where _part = ${index})`;
  const isMarked = sql`(_file, _line) in (select _file, _line from ${marked})`;
  // The comparison has read them already, but not their retired columns.
  const replaced =
    changes.touched && part.columns.length === Object.keys(source.columns).length
      ? sql`select * exclude (_part) from ${changes.touched} where _part = ${index} and ${isMarked}`
      : sql`from ${recordsOf(part, marks > 0 ? isMarked : sql`false`)}`;
  const rows = patchPath ? overlay(sql`from ${readParquet([patchPath])}`, sql`from ${CHANGED}`) : sql`from ${CHANGED}`;
  const [copied] = await db.all(sql`
    create or replace temp table ${REPLACED} as ${replaced};
    create or replace temp table ${CHANGED} as
      select old.* replace (marked._duplicate as _duplicate) from ${REPLACED} as old join ${marked} as marked using (_file, _line)
      union all by name ${added};
    copy (${rows}) to ${path} (${STAGED_OPTIONS})`);

  const removed = await measurePart(resources, source, REPLACED, askedAt);
  const changed = await measurePart(
    resources,
    source,
    sql`(from ${CHANGED} where _duplicate is not null)`,
    askedAt,
    manifest.cursor?.value,
  );
  const time = timeColumnOf(source);
  const untimed =
    time !== null &&
    (manifest.untimed ?? changed.untimed) &&
    (await findUntimed(db, recordsOf({ ...part, patchPath: path }), sql.id(time)));
  const measures = { ...measuresAfter(resources, source, manifest, removed, changed), ...untimed };
  return { kind: 'patch', path, rows: Number(copied?.Count), data, earlierBytes, measures };
}
