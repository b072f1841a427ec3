// Notices a change of code that would leave behind rows which only the lake has: those of archived files, or of past pulls.
import {
  firstAndMore,
  inputsOf,
  type Manifest,
  parseStepId,
  plural,
  type Scope,
  type Source,
  StarloomError,
} from '@starloom/core';
import type { Workspace } from '../common/workspace.ts';
import { isUnder } from '../listing/input-files.ts';
import type { Listing } from '../listing/listing.ts';

/** The raw files of another source that this one would read, were they still in the input. */
async function filesLeftBehind(listing: Listing, source: Source, other: readonly Manifest[]): Promise<string[]> {
  const pathsOf = (manifests: readonly Manifest[]) =>
    manifests.flatMap(({ rawFiles = [] }) => rawFiles.map(({ path }) => path));
  const inInput = (await listing.rawFiles(source))?.paths;
  const staged = new Set(pathsOf((await listing.asListed(source)).manifests));
  return pathsOf(other).filter((path) => isUnder(source, path) && !inInput?.has(path) && !staged.has(path));
}

/** The records that were pulled by a cursor, which their service may since have forgotten. */
function pulledRecords(manifests: readonly Manifest[]): string | null {
  const records = manifests.reduce((sum, { cursor, rows }) => sum + (cursor ? rows : 0), 0);
  return records > 0 ? plural(records, 'pulled record') : null;
}

async function assertStillPulled(listing: Listing, source: Source): Promise<void> {
  const held = source.pull ? null : pulledRecords((await listing.asListed(source)).manifests);
  if (held === null) return;
  throw new StarloomError(
    'usage',
    `${source.name} now reads files, which would replace its ${held}. To keep those, give the files a source of their own. To go on without them, run with --prune.`,
  );
}

/** A table that reads the source now, and whose last inputs, by name, show that the source was renamed. */
async function tableAtRisk(
  { pipeline }: Workspace,
  listing: Listing,
  source: Source,
  isRenamed: (read: readonly string[]) => boolean,
): Promise<string | null> {
  for (const asset of pipeline.assets) {
    if (!inputsOf(asset).some((given) => given.asset === source)) continue;
    const { manifests } = await listing.asListed(asset);
    if (isRenamed(manifests.flatMap(({ inputs }) => Object.keys(inputs).map((id) => parseStepId(id).asset))))
      return asset.name;
  }
  return null;
}

/** Throws if a table would lose published rows, and warns if only the new source would lack them. */
export async function checkLostSources(
  workspace: Workspace,
  listing: Listing,
  { assets, selection }: Scope,
): Promise<string[]> {
  const { lake, pipeline } = workspace;
  const known = new Set(pipeline.assets.flatMap(({ name, was }) => [name, was]));
  const sources = assets.filter((asset) => asset.kind === 'source');
  if (!selection.prune) for (const source of sources) await assertStillPulled(listing, source);
  const warnings: string[] = [];
  for (const other of (await lake.assets()).filter((name) => !known.has(name))) {
    const manifests = await lake.manifests(other);
    for (const source of sources) {
      // Nothing tells which files it has. Its readers wait until something does.
      if (await listing.isUnlisted(source)) continue;
      const own = await listing.asListed(source);
      const lost = await filesLeftBehind(listing, source, manifests);
      const held =
        lost[0] === undefined ? pulledRecords(manifests) : `the only copy of ${firstAndMore(lost[0], lost.length)}`;
      if (held === null) continue;
      const fault = `The lake has ${held} under the source ${other}, which the pipeline no longer has.`;
      const fix = `If ${source.name} is its new name, give it \`was: '${other}'\``;
      // A pull has no paths to show that two sources are one. A table that has swapped one for the other does.
      const isRenamed = (read: readonly string[]) =>
        read.includes(other) && (lost.length > 0 || !read.includes(source.name));
      const table = await tableAtRisk(workspace, listing, source, isRenamed);
      if (table !== null && !selection.prune) {
        throw new StarloomError(
          'usage',
          `${fault} This run would take those rows out of ${table}. ${fix}. To go on without them, run with --prune.`,
        );
      }
      if (table !== null || (own.manifests.length === 0 && lost.length > 0))
        warnings.push(`${fault} ${fix}, and it will have those rows.`);
    }
  }
  return warnings;
}
