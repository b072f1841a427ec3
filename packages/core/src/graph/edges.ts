import type { Asset } from '../assets/asset.ts';
import type { Columns } from '../assets/columns.ts';
import { functionOf, type Input, input, type Readable, type Table } from '../assets/table.ts';
import { remembered } from '../common/remember.ts';
import type { Grain, Partitions } from '../partitions/partitions.ts';
import type { InputShape, PartitionScheme } from '../partitions/scheme.ts';
import { schemeOf } from '../partitions/scheme-of.ts';
import type { Span } from '../partitions/span.ts';

export interface NamedInput extends Input {
  readonly alias: string;
}

export interface ForeignKey {
  readonly column: string;
  readonly table: Table;
  readonly targetColumn: string;
}

export function inputsOf(asset: Asset): NamedInput[] {
  switch (asset.kind) {
    case 'source':
      return [];
    case 'table':
      return Object.entries(asset.inputs).map(([alias, given]) => ({ alias, ...given }));
    case 'sink':
      return [{ ...input(asset.from), alias: asset.from.name }];
  }
}

export function foreignKeysOf(asset: Asset): ForeignKey[] {
  if (asset.kind !== 'table') return [];
  return Object.entries(asset.columns).flatMap(([column, { spec, target }]) =>
    // Only `table()` makes what `references` accepts.
    spec.references && target ? [{ column, table: target as Table, targetColumn: spec.references.column }] : [],
  );
}

/** Everything that is built before this asset: its inputs, and the tables it refers to. */
export function upstreamOf(asset: Asset): Asset[] {
  return [...inputsOf(asset).map((given) => given.asset), ...foreignKeysOf(asset).map((key) => key.table)];
}

/** True if building it calls the pipeline's own TypeScript or Python. */
export function hasFunction(asset: Asset): boolean {
  return asset.kind === 'sink' || Boolean(asset.kind === 'table' ? (functionOf(asset) ?? asset.script) : asset.pull);
}

/** True if its columns, or those of something that it is made from, are known only from a script's last build. */
export const restsOnLearnedColumns: (asset: Asset) => boolean = remembered(
  (asset) => (asset.kind === 'table' && Boolean(asset.learnsColumns)) || upstreamOf(asset).some(restsOnLearnedColumns),
);

export function partitionsOf(asset: Asset): Partitions | undefined {
  return asset.kind === 'sink' ? asset.from.partitions : asset.partitions;
}

export function schemeOfAsset(asset: Asset): PartitionScheme {
  return schemeOf(partitionsOf(asset));
}

export function shapeOf(asset: Readable): InputShape {
  const typeOf = (column: string | null) =>
    column !== null && Object.hasOwn(asset.columns, column) ? asset.columns[column]?.spec.type : undefined;
  return { scheme: schemeOfAsset(asset), typeOf };
}

/** The inputs whose rows say which partitions a table has. One that is read whole does so only if nothing else can. */
export function leadingInputsOf(asset: Asset): NamedInput[] {
  if (asset.kind !== 'table') return [];
  const scheme = schemeOfAsset(asset);
  const followed = inputsOf(asset).filter((given) => scheme.follows(shapeOf(given.asset)));
  const inPart = followed.filter(({ whole }) => !whole);
  return inPart.length > 0 || hasStart(asset) ? inPart : followed;
}

export function hasStart(asset: Asset): boolean {
  const partitions = partitionsOf(asset);
  return partitions?.kind === 'time' && partitions.start !== undefined;
}

/** The values of its time column that a partition holds. Null unless the key is one of its periods. */
export function valuesOfPeriod(asset: Readable, key: string | null): Span | null {
  const { scheme, typeOf } = shapeOf(asset);
  const instants = scheme.bounds(key);
  return instants && (scheme.calendar?.valuesIn(instants, typeOf(scheme.column)) ?? instants);
}

/** How finely a manifest's `slices` tell when the rows happened. */
export function sliceGrainOf(asset: Asset): Grain {
  return schemeOfAsset(asset).layout === 'hour' ? 'hour' : 'day';
}

export function columnsOf(asset: Asset): Columns {
  return asset.kind === 'sink' ? asset.from.columns : asset.columns;
}

export function keyColumnsOf(asset: Asset): string[] {
  return Object.entries(columnsOf(asset)).flatMap(([name, column]) => (column.spec.key ? [name] : []));
}
