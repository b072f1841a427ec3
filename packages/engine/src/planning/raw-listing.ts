import {
  describeRawDiff,
  diffRawFiles,
  type Manifest,
  partitionOfPath,
  type RawChange,
  type RawFile,
  type Source,
} from '@starloom/core';
import { listSourceFiles } from '@starloom/ingest';
import type { StoredObject } from '@starloom/lake';
import type { Workspace } from '../workspace.ts';

/** A source's files as they were at one moment. */
export interface RawListing {
  readonly found: boolean;
  readonly warnings: readonly string[];
  /** These three are by partition. */
  readonly files: ReadonlyMap<string | null, readonly RawFile[]>;
  readonly changes: ReadonlyMap<string | null, RawChange>;
  /** When each had last been staged, as read just before the listing. */
  readonly builtAt: ReadonlyMap<string | null, number>;
}

/** Another input into the same lake looks just like one whose files were all archived, and its rows are added. */
function mixingWarning({ path }: Source, listed: readonly StoredObject[], manifests: readonly Manifest[]): string[] {
  const staged = new Set(manifests.flatMap(({ rawFiles }) => rawFiles.map((file) => file.path)));
  if (staged.size === 0 || listed.length === 0 || listed.some(({ key }) => staged.has(key))) return [];
  return [
    `${path} has none of the files that this lake was built from. Their rows stay beside the new ones until a run with --prune.`,
  ];
}

export async function listRaw(
  { input }: Workspace,
  source: Source,
  manifests: readonly Manifest[],
): Promise<RawListing> {
  const listed = await listSourceFiles(input, source);
  const files = new Map<string | null, RawFile[]>();
  for (const { key: path, bytes, stamp } of listed.files) {
    const partition = source.partitions ? partitionOfPath(path, source.partitions.grain) : null;
    const file = { path, bytes, stamp };
    if (!files.get(partition)?.push(file)) files.set(partition, [file]);
  }
  const staged = new Map(manifests.map(({ partition, rawFiles }) => [partition, rawFiles]));
  const changes = new Map(
    [...new Set([...files.keys(), ...staged.keys()])].map((partition) => [
      partition,
      describeRawDiff(diffRawFiles(staged.get(partition) ?? [], files.get(partition) ?? [])),
    ]),
  );
  const builtAt = new Map(manifests.map((manifest) => [manifest.partition, manifest.builtAt]));
  const warnings = [...listed.warnings, ...mixingWarning(source, listed.files, manifests)];
  return { found: listed.found, warnings, files, changes, builtAt };
}
