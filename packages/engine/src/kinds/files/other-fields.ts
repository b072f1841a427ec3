// The raw fields that the rest of a source has, against which a file's own are checked.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { isStarloomError, type RawFile, remembered, type Source } from '@starloom/core';
import { stageRecords } from '@starloom/ingest';
import { fetchInputFiles } from '../../listing/input-files.ts';
import type { SourceListing } from '../../listing/list-source.ts';
import type { Step } from '../../step/step.ts';

const lookedAt = remembered((_: SourceListing) => new Map<string, Promise<readonly string[]>>());

/** None if it cannot be read, which the step of its own partition reports. */
async function readFields(step: Step, source: Source, file: RawFile): Promise<readonly string[]> {
  const { db, signal } = step;
  try {
    const { report } = await stageRecords({
      source: { ...source, maxRejects: { records: Infinity } },
      files: await fetchInputFiles(step, [file]),
      kept: [],
      db,
      directory: mkdtempSync(join(step.directory, 'other-')),
      log: { info() {}, warn() {} },
      signal,
    });
    return report.fields;
  } catch (error) {
    if (isStarloomError(error) && error.type === 'data') return [];
    throw error;
  }
}

/**
 * Partitions that are staged side by side cannot see one another's fields. So the source's first and last files are
 * read too, once a run, if theirs have yet to be staged.
 */
export async function otherFields(step: Step, source: Source, listing: SourceListing): Promise<(readonly string[])[]> {
  const { seen, request } = step;
  const found: (readonly string[])[] = seen.entries.map(({ ingest }) => ingest?.fields ?? []);
  const known = lookedAt(listing);
  const partitions = [...listing.files.keys()].sort();
  for (const partition of new Set([partitions[0], partitions.at(-1)])) {
    if (partition === undefined || partition === request.partition || seen.get(partition)) continue;
    const [file] = listing.files.get(partition) ?? [];
    if (!file) continue;
    const reading = known.get(file.path) ?? readFields(step, source, file);
    known.set(file.path, reading);
    reading.catch(() => known.delete(file.path));
    found.push(await reading);
  }
  return found;
}
