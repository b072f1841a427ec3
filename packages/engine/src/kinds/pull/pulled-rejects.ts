import { join } from 'node:path';
import { type Manifest, sql } from '@starloom/core';
import { PARQUET_OPTIONS, readParquet } from '@starloom/duck';
import { isIntact } from '../../common/data-files.ts';
import type { PullResources } from './stored-parts.ts';

export interface PulledRejects {
  /** Null if there are none. */
  readonly path: string | null;
  readonly count: number;
}

interface Rejected {
  readonly manifests: readonly Manifest[];
  readonly pulledPath: string | null;
  /** The pull was of everything, so that earlier rejects which it lacks have been mended or removed. */
  readonly isWhole: boolean;
  /** Records have been erased since the stored rejects were, and any of those may be of one. */
  readonly withholdsText: boolean;
}

/** All of a pulled source's rejects, or null if they are as they were. One that comes again is listed once. */
export async function mergeRejects(resources: PullResources, rejected: Rejected): Promise<PulledRejects | null> {
  const { db, lake, directory, signal } = resources;
  const { manifests, pulledPath, isWhole, withholdsText } = rejected;
  const files = manifests.flatMap(({ rejects }) => rejects ?? []);
  if (files.length === 0 && pulledPath === null) return null;
  const areThere = await Promise.all(files.map((file) => isIntact(lake, file)));
  const storedPaths = await lake.localPaths(
    files.filter((_, index) => areThere[index]),
    signal,
  );
  const rowsOf = (paths: readonly string[]) =>
    paths.length > 0
      ? readParquet(paths)
      : sql`(select '' as file, 0::bigint as line, '' as reason, '' as text where false)`;
  const [stored, pulled] = [rowsOf(storedPaths), rowsOf(pulledPath ? [pulledPath] : [])];
  const kept = isWhole ? sql`(from ${stored} as stored semi join ${pulled} as pulled using (text))` : stored;
  const fresh = sql`(from ${pulled} as pulled anti join ${stored} as stored using (text))`;
  const [found] = await db.all(
    sql`select (select count(*) from ${kept}) as kept, (select count(*) from ${stored}) as stored, (select count(*) from ${fresh}) as fresh`,
  );
  if (!found?.fresh && found?.kept === found?.stored && !withholdsText && storedPaths.length === files.length)
    return null;

  const path = join(directory, 'all-rejects.parquet');
  const shown = withholdsText
    ? sql`'its text is withheld, since it may be of an erased record' as reason, null::varchar as text`
    : sql`reason, text`;
  await db.run(sql`copy (
    select file, line, ${shown} from ${kept} union all select file, line, reason, text from ${fresh} order by file, line
  ) to ${path} (${PARQUET_OPTIONS})`);
  const count = Number(found?.kept) + Number(found?.fresh);
  return { path: count > 0 ? path : null, count };
}
