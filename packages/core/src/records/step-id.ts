export interface PartitionRef {
  readonly asset: string;
  /** Null for an asset without partitions. */
  readonly partition: string | null;
}

/** `songplays 2018-11`: unique, since an asset's name has no space, and fit to show. */
export function stepId({ asset, partition }: PartitionRef): string {
  return partition === null ? asset : `${asset} ${partition}`;
}

export function parseStepId(id: string): PartitionRef {
  const space = id.indexOf(' ');
  return space < 0 ? { asset: id, partition: null } : { asset: id.slice(0, space), partition: id.slice(space + 1) };
}

type Keyed = Pick<PartitionRef, 'partition'>;

/** A filter for the partition that has this key or, if none `among` them has, for those whose keys contain it. */
export function keyMatcher(text: string | null, among: readonly Keyed[]): (one: Keyed) => boolean {
  if (text === null) return () => true;
  if (among.some(({ partition }) => partition === text)) return ({ partition }) => partition === text;
  return ({ partition }) => partition?.toLowerCase().includes(text.toLowerCase()) ?? false;
}
