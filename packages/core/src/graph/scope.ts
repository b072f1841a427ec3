import type { Asset } from '../assets/asset.ts';
import type { View } from '../assets/table.ts';
import { remembered } from '../common/remember.ts';
import { NEW_KEYS } from '../partitions/found-keys.ts';
import type { StepStatus } from '../records/run.ts';
import { labelsOf, selectAssets } from '../records/select-assets.ts';
import type { Selection } from '../records/selection.ts';
import { assetsBehind, viewsOf } from './describe-views.ts';
import { leadingInputsOf, schemeOfAsset, upstreamOf } from './edges.ts';
import { type FilterVerdict, parsePartitionFilter } from './partition-filter.ts';
import type { Pipeline } from './pipeline.ts';

/** A selection resolved against a pipeline. */
export interface Scope {
  /** The selected assets and their upstream, in dependency order. A branch has no sinks. */
  readonly assets: readonly Asset[];
  readonly selected: ReadonlySet<Asset>;
  /** Where the selection needs one of these, it is read as it is. Only one that was never built is built. */
  readonly excluded: ReadonlySet<Asset>;
  readonly filter: ((asset: Asset, key: string | null) => FilterVerdict) | null;
  readonly selection: Selection;
  /** For a retry, the steps that the last run left unfinished, by their ids. */
  readonly unfinished: ReadonlyMap<string, StepStatus> | null;
}

/** To select a view is to select what it reads. To exclude one leaves nothing out. */
function assetsFor(pipeline: Pipeline, words: readonly string[], isExclusion = false): Set<Asset> {
  const views = new Map(viewsOf(pipeline).map((view) => [view.name, view]));
  const selectable = (asset: Asset | View, upstream: readonly Asset[]) => ({
    name: asset.name,
    ...labelsOf(asset),
    upstream: [
      ...upstream.map(({ name }) => name),
      ...Object.values(('written' in asset && asset.written?.inputs) || {}),
    ],
  });
  const names = selectAssets(
    [
      // A foreign key counts: the lineage shows it, and a table is checked against what it refers to.
      ...pipeline.assets.map((asset) => selectable(asset, upstreamOf(asset))),
      ...[...views.values()].map((view) => selectable(view, [])),
    ],
    words,
  );
  return new Set(
    [...names].flatMap((name) => {
      const view = views.get(name);
      return view === undefined ? pipeline.asset(name) : isExclusion ? [] : assetsBehind(view);
    }),
  );
}

function filterOf(terms: readonly string[], assets: readonly Asset[], nowMs: number): Scope['filter'] {
  const filterFor = parsePartitionFilter(terms, assets.map(schemeOfAsset), nowMs);
  const filters = new Map(
    assets.map((asset) => {
      const table = asset.kind === 'sink' ? asset.from : asset;
      const scheme = schemeOfAsset(table);
      const endsBeforeNow =
        table.kind === 'table' && leadingInputsOf(table).length === 0 && !scheme.calendar?.buildsCurrent;
      return [asset, filterFor({ scheme, endsBeforeNow })];
    }),
  );
  return (asset, key) => filters.get(asset)?.(key) ?? 'unaffected';
}

/** `nowMs` is what `today` and the like are counted from. */
export function resolveScope(
  pipeline: Pipeline,
  selection: Selection,
  unfinished: Scope['unfinished'] = null,
  nowMs = Date.now(),
): Scope {
  const excluded = selection.exclude?.length ? assetsFor(pipeline, selection.exclude, true) : new Set<Asset>();
  const asked = selection.assets?.length ? [...assetsFor(pipeline, selection.assets)] : pipeline.assets;
  const selected = new Set(asked.filter((asset) => !excluded.has(asset)));
  const needed = new Set(selected);
  for (const asset of needed) for (const other of upstreamOf(asset)) needed.add(other);
  const assets = pipeline.assets.filter((asset) => needed.has(asset) && !(selection.branch && asset.kind === 'sink'));
  const filter = selection.partitions?.length ? filterOf(selection.partitions, assets, nowMs) : null;
  return { assets, selected, excluded, filter, selection, unfinished };
}

/** A key from the data may look like a period, as `yesterday` does. An asset that has such a key is narrowed to it. */
export function withKnownKeys(scope: Scope, keysOf: (asset: Asset) => readonly (string | null)[]): Scope {
  const { filter } = scope;
  if (filter === null) return scope;
  const hasNamedKey = remembered(
    (asset: Asset) =>
      schemeOfAsset(asset.kind === 'sink' ? asset.from : asset).findsKeys &&
      keysOf(asset).some((key) => filter(asset, key) === 'in'),
  );
  return {
    ...scope,
    filter(asset, key) {
      const verdict = filter(asset, key);
      return verdict === 'unaffected' && key !== null && key !== NEW_KEYS && hasNamedKey(asset) ? 'out' : verdict;
    },
  };
}
