import type { Asset } from '../assets/asset.ts';
import type { Check } from '../assets/checks.ts';
import { listColumns } from '../assets/columns.ts';
import { digest } from '../hash.ts';
import type { Grain } from '../partitions/partitions.ts';
import { sql } from '../sql.ts';
import { columnsOf, inputsOf, schemeOfAsset } from './edges.ts';

function checkText(check: Check): unknown {
  return check.kind === 'query' ? { ...check, offenders: check.offenders(sql.id('rows')) } : check;
}

function ownParts(asset: Asset): unknown {
  switch (asset.kind) {
    case 'source':
      return [asset.path, asset.cleanText, asset.oneRecordPerFile, asset.reject, asset.maxRejects];
    case 'table':
      return [asset.folders, asset.checks?.map(checkText), asset.metrics, asset.build?.toString()];
    case 'sink':
      // A destination says what the sink does, and outlasts changes to a library's code.
      return asset.destination ?? asset.write.toString();
  }
}

/** A digest of all that can change an asset's rows or fail them, but for its query, options and inputs' rows. */
export function digestDefinition(asset: Asset, sliceGrain: Grain): string {
  return digest([
    asset.kind,
    asset.version,
    listColumns(columnsOf(asset)).map(({ description: _, ...column }) => column),
    schemeOfAsset(asset).digestParts(sliceGrain),
    inputsOf(asset).map((given) => [given.alias, given.asset.name, given.lookBack, given.duplicates]),
    ownParts(asset),
  ]);
}
