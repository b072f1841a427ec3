// Notices a source that was renamed without `was`, and so would be staged again without its archived rows.
import {
  firstAndMore,
  inputsOf,
  type Manifest,
  parseStepId,
  type Scope,
  type Source,
  StarloomError,
} from '@starloom/core';
import { isUnder } from '../sources/input-files.ts';
import type { Workspace } from '../workspace.ts';
import type { Listing } from './listing.ts';

/** The raw files of another source that this one would read, were they still in the input. */
async function filesLeftBehind(listing: Listing, source: Source, other: readonly Manifest[]): Promise<string[]> {
  const pathsOf = (manifests: readonly Manifest[]) =>
    manifests.flatMap(({ rawFiles }) => rawFiles.map(({ path }) => path));
  const inInput = (await listing.rawFiles(source))?.paths;
  const staged = new Set(pathsOf((await listing.asListed(source)).manifests));
  return pathsOf(other).filter((path) => isUnder(source, path) && !inInput?.has(path) && !staged.has(path));
}

/** A table that reads the source now, and was last built from the other name. */
async function tableAtRisk(
  { pipeline }: Workspace,
  listing: Listing,
  source: Source,
  other: string,
): Promise<string | null> {
  for (const asset of pipeline.assets) {
    if (!inputsOf(asset).some((given) => given.asset === source)) continue;
    const { manifests } = await listing.asListed(asset);
    if (manifests.some(({ inputs }) => Object.keys(inputs).some((id) => parseStepId(id).asset === other)))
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
  const warnings: string[] = [];
  for (const other of (await lake.assets()).filter((name) => !known.has(name))) {
    const manifests = await lake.manifests(other);
    for (const source of assets.filter((asset) => asset.kind === 'source')) {
      // Nothing tells which files it has. Its readers wait until something does.
      if (await listing.isUnlisted(source)) continue;
      const own = await listing.asListed(source);
      const lost = await filesLeftBehind(listing, source, manifests);
      if (lost[0] === undefined) continue;
      const fault = `The lake has the only copy of ${firstAndMore(lost[0], lost.length)} under the source ${other}, which the pipeline no longer has.`;
      const fix = `If ${source.name} is its new name, give it \`was: '${other}'\``;
      const table = await tableAtRisk(workspace, listing, source, other);
      if (table !== null && !selection.prune) {
        throw new StarloomError(
          'usage',
          `${fault} This run would take those rows out of ${table}. ${fix}. To go on without them, run with --prune.`,
        );
      }
      if (table !== null || own.manifests.length === 0) warnings.push(`${fault} ${fix}, and it will have those rows.`);
    }
  }
  return warnings;
}
