import type { Asset } from '../assets/asset.ts';
import type { Slicer } from '../partitions/slicers.ts';
import { inputsOf, keyColumnsOf, schemeOfAsset, shapeOf, sliceGrainOf } from './edges.ts';

export interface Slicing {
  /** An hourly table in UTC reads it, and it is not hourly itself. */
  readonly byHour: boolean;
  readonly slicers: readonly Slicer[];
  /** A source whose copies of one key may be read by different partitions of a table, which then cannot compare them. */
  readonly keysSpanPartitions: boolean;
  /** A table reads the copies that later ones replaced. */
  readonly keepsCopies: boolean;
}

export function slicingOf(asset: Asset, readers: readonly Asset[]): Slicing {
  const { periods, column } = schemeOfAsset(asset);
  const slicers = new Map<string, Slicer>();
  let byHour = false;
  for (const reader of readers) {
    const scheme = schemeOfAsset(reader);
    for (const given of reader.kind === 'table' ? inputsOf(reader).filter((one) => one.asset === asset) : []) {
      const window = scheme.window(scheme.exampleKey, shapeOf(given.asset), given);
      if ('slicer' in window && window.slicer) slicers.set(window.slicer.name, window.slicer);
      else byHour ||= scheme.layout === 'hour' && periods !== null && sliceGrainOf(asset) !== 'hour';
    }
  }
  const keys = asset.kind === 'source' && !asset.pull && column !== null ? keyColumnsOf(asset) : [];
  const placing = [
    column ?? '',
    ...[...slicers.values()].flatMap((slicer) => (slicer.kind === 'key' ? [slicer.column] : [])),
  ];
  return {
    byHour,
    keepsCopies: readers.flatMap(inputsOf).some((given) => given.asset === asset && given.duplicates),
    slicers: [...slicers.values()],
    keysSpanPartitions: keys.length > 0 && placing.some((name) => !keys.includes(name)),
  };
}
