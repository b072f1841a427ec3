import type { Asset } from '../assets/asset.ts';
import type { Check } from '../assets/checks.ts';
import { listColumns } from '../assets/columns.ts';
import { fileDigestParts } from '../assets/file-settings.ts';
import { functionOf, type Readable, type Table } from '../assets/table.ts';
import { digest } from '../common/hash.ts';
import { sql } from '../common/sql.ts';
import type { Grain } from '../partitions/partitions.ts';
import { columnsOf, inputsOf, schemeOfAsset, sliceGrainOf } from './edges.ts';
import { fixedRejectLimits } from './options.ts';

function checkText(check: Check): unknown {
  return check.kind === 'query' ? { ...check, offenders: check.offenders(sql.id('rows')) } : check;
}

/** Adds to a digest only if a setting is given, so that an asset without it keeps the digest that its lake has. */
function ifSet(settings: Readonly<Record<string, unknown>>): object[] {
  return Object.values(settings).some((value) => value !== undefined) ? [settings] : [];
}

/** In place of the columns that a script returns: what they may follow from. */
function learnedFrom(table: Table): unknown {
  const typesOf = ({ columns }: Readable) => listColumns(columns).map(({ name, type }) => [name, type]);
  return [table.key, inputsOf(table).map(({ asset }) => typesOf(asset))];
}

function ownParts(asset: Asset): unknown {
  switch (asset.kind) {
    case 'source':
      return [
        asset.path,
        asset.cleanText,
        asset.oneRecordPerFile,
        asset.reject,
        fixedRejectLimits(asset),
        ...ifSet({ newest: asset.newest, ...fileDigestParts(asset) }),
      ];
    case 'table':
      return [
        asset.folders,
        asset.checks?.map(checkText),
        asset.metrics,
        functionOf(asset)?.toString(),
        ...ifSet({ previousAs: asset.previousAs }),
        ...ifSet({ accumulate: asset.accumulate?.(sql.id('kept'), sql.id('built')) }),
        ...ifSet({ script: asset.script, learns: asset.learnsColumns ? learnedFrom(asset) : undefined }),
      ];
    case 'sink':
      // A destination says what the sink does, and outlasts changes to a library's code.
      return asset.destination ?? asset.write.toString();
  }
}

/** What a digest was made with, where that differs from the pipeline as it is now. */
export interface EarlierForm {
  /** Lakes of format 1 have the grain of an asset's slices in its digest, so that an hourly reader changed it. */
  readonly sliceGrain?: Grain;
  /** The earlier names of other assets, by their present ones. */
  readonly names?: ReadonlyMap<string, string>;
}

/** A digest of all that can change an asset's rows or fail them, but for its query, options and inputs' rows. */
export function digestDefinition(asset: Asset, { sliceGrain = sliceGrainOf(asset), names }: EarlierForm = {}): string {
  const nameOf = (name: string) => names?.get(name) ?? name;
  return digest([
    asset.kind,
    asset.version,
    listColumns(asset.kind === 'table' && asset.learnsColumns ? {} : columnsOf(asset)).map(
      ({ description: _, ...column }) => ({
        ...column,
        references: column.references && { ...column.references, asset: nameOf(column.references.asset) },
      }),
    ),
    schemeOfAsset(asset).digestParts(sliceGrain),
    inputsOf(asset).map(({ alias, asset: { name }, lookBack, duplicates, lookAhead, whole }) => [
      // A sink knows its input by the table's name.
      asset.kind === 'sink' ? nameOf(alias) : alias,
      nameOf(name),
      lookBack,
      duplicates,
      ...ifSet({ lookAhead: lookAhead || undefined, whole: whole || undefined }),
    ]),
    ownParts(asset),
  ]);
}
