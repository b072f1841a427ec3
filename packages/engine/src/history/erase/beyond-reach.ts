// Where erased records may still be, though Starloom has done all that it can.
import type { Erasure, Source } from '@starloom/core';
import type { Workspace } from '../../common/workspace.ts';
import { isUnder, listInputFiles } from '../../listing/input-files.ts';
import { madeFrom } from '../../listing/made-from.ts';
import { kindOfManifests } from '../../listing/renames.ts';

export interface BeyondReach {
  /** Each raw file that held the records, and whether the input still has it. */
  readonly rawFiles: readonly { readonly path: string; readonly inInput: boolean }[];
  readonly others: readonly string[];
}

export async function beyondReach(workspace: Workspace, source: Source, erasure: Erasure): Promise<BeyondReach> {
  const { lake, pipeline } = workspace;
  const listed = source.pull ? [] : (await listInputFiles(workspace, source)).files;
  const inInput = new Set(listed.map(({ path }) => path));
  const affected = await madeFrom(lake, pipeline, source.name);
  const others = source.pull ? [`The service that ${source.name} is pulled from.`] : [];

  for (const name of (await lake.assets()).sort()) {
    const asset = pipeline.assets.find((one) => one.name === name);
    const manifests = (await lake.manifests(name)).filter(({ rows }) => rows > 0);
    const hasSameFiles =
      name !== source.name && manifests.some(({ rawFiles }) => rawFiles?.some(({ path }) => isUnder(source, path)));
    if (manifests.length === 0 || !(affected.has(name) || hasSameFiles)) continue;
    if (asset === undefined && kindOfManifests(manifests) === 'sink')
      others.push(
        `What the sink ${name} wrote. The pipeline no longer has it, so delete the records at its destination.`,
      );
    else if (asset === undefined)
      others.push(
        `${name}, which the pipeline no longer has: \`starloom drop ${name}\`, then \`starloom vacuum --keep-days 0\`.`,
      );
    else if (hasSameFiles) others.push(`The source ${name}, which reads the same files: erase them there too.`);
    else if (asset.kind === 'table' && asset.accumulate)
      others.push(
        `The snapshot ${name}, which keeps every version that it has seen, and what is made from it. To start its history again, take it out of the pipeline, \`starloom drop ${name}\`, then \`starloom vacuum --keep-days 0\`.`,
      );
    else if (asset.kind === 'sink')
      others.push(
        `What ${asset.destination ?? name} keeps of its past. The sink ${name} writes the rebuilt partitions over the present ones.`,
      );
  }
  if (!lake.store.isLocal) others.push("The bucket's own old versions, and the caches of workers on other machines.");
  others.push(
    "Backups and copies of the lake and the catalog, and error messages and partition keys in alerts, workers' output and Temporal's history.",
  );
  return { rawFiles: (source.pull ? [] : erasure.files).map((path) => ({ path, inInput: inInput.has(path) })), others };
}
