// The two versions of each asset that a diff against a branch compares.
import { type AssetDescription, plural } from '@starloom/core';
import { findBranch, type Lake } from '@starloom/lake';
import type { Versions } from './diff-asset.ts';

export interface Comparison {
  readonly title: string;
  readonly versions: readonly Versions[];
  /** Why the diff may not be the whole truth. */
  readonly warnings: readonly string[];
}

/** Only the partitions that the branch has built: a day that has since reached the lake is no change of the branch's. */
export async function againstBranch(
  lake: Lake,
  declared: readonly { readonly name: string; readonly was?: string | undefined }[],
  assets: readonly AssetDescription[],
  name: string,
): Promise<Comparison> {
  const { lake: branch, record } = await findBranch(lake, name);
  const versions: Versions[] = [];
  const movedOn: string[] = [];
  for (const asset of assets) {
    const [own, now] = [await branch.overlay(asset.name).head(), await lake.head(asset.name)];
    if (now.version !== (await branch.base(asset.name)).version) movedOn.push(asset.name);
    const was = declared.find((one) => one.name === asset.name)?.was;
    const before = was && now.entries.length === 0 ? await lake.manifests(was) : now.entries;
    const untouched = before.filter(({ partition }) => own.get(partition) === null);
    versions.push({ asset, before, after: [...untouched, ...own.entries.flatMap(({ manifest }) => manifest ?? [])] });
  }

  const unknown = (await branch.ownAssets()).filter(
    (own) => !declared.some((asset) => asset.name === own || asset.was === own),
  );
  const again = `Run \`starloom run --branch ${name}\` again.`;
  const warnings = [
    record.unbuilt === null && `The branch's last run has not ended, so this may be incomplete.`,
    record.unbuilt &&
      `The branch's last run left ${plural(record.unbuilt, 'partition')} unbuilt, so this is incomplete. ${again}`,
    movedOn.length > 0 && `The lake's ${movedOn.join(', ')} changed after the branch was built. ${again}`,
    unknown.length > 0 && `The branch also has ${unknown.join(', ')}. To compare that, use the branch's code.`,
  ];
  return {
    title: `From the lake to the branch ${name}`,
    versions,
    warnings: warnings.filter((one) => typeof one === 'string'),
  };
}
