import type { AssetDescription } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import type { Comparison } from '@starloom/query';
import type { CommonFlags } from '../flags.ts';
import { scopeAsOf } from '../query/other-version.ts';

export async function sinceThen(
  flags: CommonFlags,
  lake: Lake,
  assets: readonly AssetDescription[],
  when: string,
): Promise<Comparison> {
  const { manifests, refusals } = await scopeAsOf(flags, { lake, assets }, when);
  for (const refusal of refusals?.values() ?? []) throw refusal;
  const versionsOf = async (asset: AssetDescription) => ({
    asset,
    before: manifests?.get(asset.name) ?? [],
    after: await lake.manifests(asset.name),
  });
  return { title: `From ${when} to now`, versions: await Promise.all(assets.map(versionsOf)), warnings: [] };
}
