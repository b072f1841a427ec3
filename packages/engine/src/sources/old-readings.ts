import { differsFromTextOrder, type Manifest, type Source } from '@starloom/core';
import { isReadOtherwise } from '@starloom/ingest';

/** Why a partition that an earlier release staged must be staged again, if it must. `manifests` are all the source's. */
export function outdatedReadings(source: Source, manifests: readonly Manifest[]): (staged: Manifest) => string | null {
  let isReordered: boolean | undefined;
  return (staged) => {
    if (staged.readerVersion !== undefined || staged.restoredTo !== null) return null;
    if (isReadOtherwise(source, staged)) return 'Hive folders and nested fields are now read';
    if (!staged.ingest?.duplicates) return null;
    isReordered ??= differsFromTextOrder(manifests.flatMap(({ rawFiles }) => rawFiles.map(({ path }) => path)));
    return isReordered ? 'the copies of a key are now ordered by the numbers in their paths' : null;
  };
}
