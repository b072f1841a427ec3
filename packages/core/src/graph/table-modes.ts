// How a partitioned table's query relates to its partitions.
import type { Asset } from '../assets/asset.ts';
import type { Table } from '../assets/table.ts';
import { remembered } from '../common/remember.ts';
import { partitionInfo } from '../partitions/scheme-of.ts';
import { inputsOf, type NamedInput, schemeOfAsset, shapeOf } from './edges.ts';
import { optionValues } from './options.ts';
import { inputRelations } from './render.ts';

/** True for a function, and for a query that uses `partition` or the period before. */
export const isWrittenForOnePartition = remembered((table: Table): boolean => {
  if (!table.sql || table.previousAs) return true;
  let isUsed = false;
  // Whether the query's text turns out to depend on it may differ from one period to the next.
  const partition = new Proxy(partitionInfo(table.partitions, schemeOfAsset(table).exampleKey), {
    get(info, name) {
      isUsed = true;
      return Reflect.get(info, name);
    },
  });
  try {
    table.sql(inputRelations(table), { partition, options: optionValues(new Map(), table) });
  } catch {
    // Rendering it for a plan reports the mistake.
    return true;
  }
  return isUsed;
});

/** The inputs of which each partition reads only some periods, or one key. */
export function slicedInputsOf(table: Table): NamedInput[] {
  const { window, exampleKey } = schemeOfAsset(table);
  return inputsOf(table).filter(
    (given) => !given.whole && window(exampleKey, shapeOf(given.asset), given).kind !== 'all',
  );
}

const isQueryOverAllData = (asset: Asset): asset is Table =>
  asset.kind === 'table' && asset.partitions !== undefined && !isWrittenForOnePartition(asset);

/** Every partition would run the same query on the same rows, so it runs once and its result is split. */
export const isSplit = remembered((asset: Asset) => isQueryOverAllData(asset) && slicedInputsOf(asset).length === 0);

/** Its query may give rows to a partition for which no input has any, so only its result tells which partitions it has. */
export const findsOwnPartitions = remembered(
  (asset: Asset) =>
    isSplit(asset) ||
    (isQueryOverAllData(asset) && inputsOf(asset).some(({ lookBack, lookAhead }) => lookBack + lookAhead > 0)),
);
