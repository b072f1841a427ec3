// Chooses what the lineage draws, so that no screen has more on it than can be read.
import { type AssetWithSummary, countStates } from '@starloom/catalog/views';
import { type AssetDescription, PROBLEM_KINDS, upstreamNames } from '@starloom/core';
import type { GroupSummary } from '@starloom/ui';
import { type GraphView, graphOf, groupId } from '@starloom/ui/layout';

/** Up to this many assets are drawn without their groups. */
export const SMALL_GRAPH = 30;
/** Up to this many assets have a full card each, and up to `SMALL_CARDS` a line each. */
const FULL_CARDS = 20;
const SMALL_CARDS = 100;
const NO_GROUP = '(no group)';

interface Asked {
  readonly group?: string | undefined;
  /** The selected asset. Its group opens, unless another is asked for. */
  readonly asset?: string | undefined;
  /** By a search, or to one asset's neighbours. */
  readonly isNarrowed: boolean;
}

interface ChosenView {
  readonly view: GraphView;
  readonly drawn: readonly AssetDescription[];
  readonly groups: readonly GroupSummary[];
  readonly openGroup: string | null;
}

const groupOf = ({ summary }: AssetWithSummary) => summary.group ?? NO_GROUP;

/** A group that is too large to draw shows the selected asset, and those that need attention, before the others. */
function mostTelling(members: readonly AssetWithSummary[], selected: string | undefined): AssetDescription[] {
  const rank = (one: AssetWithSummary) => {
    const [worst] = one.summary.problems;
    return one.asset.name === selected ? -1 : worst ? PROBLEM_KINDS.indexOf(worst) : PROBLEM_KINDS.length;
  };
  if (members.length <= SMALL_CARDS) return members.map(({ asset }) => asset);
  const kept = new Set(members.toSorted((a, b) => rank(a) - rank(b)).slice(0, SMALL_CARDS));
  return members.filter((one) => kept.has(one)).map(({ asset }) => asset);
}

function inGroups(assets: readonly AssetWithSummary[], asked: Asked): ChosenView {
  const groupByAsset = new Map(assets.map((one) => [one.asset.name, groupOf(one)]));
  const members = new Map([...new Set(groupByAsset.values())].sort().map((name) => [name, [] as AssetWithSummary[]]));
  for (const one of assets) members.get(groupOf(one))?.push(one);

  const wanted = members.size === 1 ? [...members.keys()][0] : (asked.group ?? groupByAsset.get(asked.asset ?? ''));
  const openGroup = wanted !== undefined && members.has(wanted) ? wanted : null;
  const drawn = mostTelling(members.get(openGroup ?? '') ?? [], asked.asset);
  const groups = [...members].map(([name, own]) => {
    const read = new Set(
      own.flatMap(({ asset }) => upstreamNames(asset).flatMap((one) => groupByAsset.get(one) ?? [])),
    );
    read.delete(name);
    const search = name === NO_GROUP ? '' : `group:${name}`;
    return { name, search, assets: own.length, states: countStates(own), reads: [...read].sort() };
  });
  const graph = {
    nodes: groups.map(({ name }) => ({ id: groupId(name), kind: 'group' as const })),
    edges: groups.flatMap(({ name, reads }) => reads.map((other) => ({ from: groupId(other), to: groupId(name) }))),
  };
  const isWhole = drawn.length === members.get(openGroup ?? '')?.length;
  const inside = graphOf(drawn, drawn.length > FULL_CARDS ? 'line' : 'asset');
  const open =
    openGroup === null ? undefined : { id: groupId(openGroup), graph: isWhole ? inside : { ...inside, edges: [] } };
  return { view: { graph, open }, drawn, groups, openGroup };
}

export function chooseView(assets: readonly AssetWithSummary[], asked: Asked): ChosenView {
  const hasGroups = new Set(assets.map(groupOf)).size > 1;
  if (assets.length > (hasGroups && !asked.isNarrowed ? SMALL_GRAPH : SMALL_CARDS)) return inGroups(assets, asked);
  const drawn = assets.map(({ asset }) => asset);
  const graph = graphOf(drawn, drawn.length > FULL_CARDS ? 'line' : 'asset');
  return { view: { graph }, drawn, groups: [], openGroup: null };
}
