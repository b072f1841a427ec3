import { type Asset, type Link, linksOf, type Manifest, manifestsIn, parseStepId, type Reading } from '@starloom/core';
import type { Step } from './step.ts';

/** The published partitions that a step reads or refers to, as they are now. */
export function takeReadings(
  { lake, request, seen }: Step,
  asset: Asset,
  only = (_: Link) => true,
): Promise<Reading[]> {
  // Another run may have built from partitions that this run's plan never saw: leaving them out would undo its work.
  const lastRead = Object.keys(seen.manifest?.inputs ?? {}).map(parseStepId);

  async function manifestsOf(name: string, keys: readonly (string | null)[]): Promise<Manifest[]> {
    const found = await Promise.all(
      [...new Set(keys)].sort().map((partition) => lake.manifest({ asset: name, partition })),
    );
    return found.filter((manifest) => manifest !== null);
  }

  return Promise.all(
    linksOf(asset, request.partition)
      .filter(only)
      .map(async (link) => {
        const { name } = link.asset;
        const { window } = link;
        const candidates =
          window.kind === 'all'
            ? lake.manifests(name)
            : window.kind === 'partition'
              ? manifestsOf(name, [window.key])
              : manifestsOf(name, [
                  ...(request.reads[name] ?? []),
                  ...lastRead.filter((ref) => ref.asset === name).map(({ partition }) => partition),
                ]);
        return { ...link, manifests: manifestsIn(link, await candidates) };
      }),
  );
}
