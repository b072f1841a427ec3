import type { Asset, Manifest, Pipeline, Readable } from '@starloom/core';
import {
  compareKeys,
  describeLayoutChange,
  findsOwnPartitions,
  groupBy,
  inputsOf,
  isInOldLayout,
  isSplit,
  listingKeyOf,
  NEW_KEYS,
  PULL_KEY,
  parseStepId,
  pullKeyOf,
  remembered,
  schemeOfAsset,
  shapeOf,
  stepId,
  upstreamOf,
} from '@starloom/core';
import { columnChanges } from './column-changes.ts';
import { hasNoInput, partitionsFault } from './existence.ts';
import { externalReason } from './external.ts';
import type { Drift, Facts } from './facts.ts';
import { fingerprintOf, isHeldByRestore, staleReason } from './fingerprint.ts';
import { isDeclared, isNewKeys, possibleKeys, spansTouched } from './partition-keys.ts';
import { type Link, linksOf, readingOf } from './window.ts';

export interface Edge extends Link {
  readonly nodes: readonly Node[];
}

/** One partition in the graph of partitions, whatever a run selects. */
export interface Node {
  readonly id: string;
  readonly asset: Asset;
  readonly partition: string | null;
  readonly manifest: Manifest | null;
  readonly edges: readonly Edge[];
  /** Why it is out of date against its inputs as they are now published. */
  readonly reason: string | null;
  /** Set if its files are not as the lake's logs say, so that a matching fingerprint is not enough. */
  readonly drift: Drift['kind'] | null;
  /** No input has rows for it. Without a manifest it is only a guess at what an upstream step may bring. */
  readonly empty: boolean;
  /** Set if the pipeline no longer has it: the asset is now partitioned another way, or no longer lists the key. */
  readonly leftover: 'old layout' | 'undeclared' | null;
}

/** By asset name; the assets in dependency order, and each one's partitions in key order. */
export type NodeGraph = ReadonlyMap<string, readonly Node[]>;

/**
 * The one of a source's or a table's old partitions whose step switches it to its new layout. Every reader has an edge
 * to it, and so never reads a layout that is half built.
 */
export function switchNode(nodes: readonly Node[]): Node | undefined {
  return nodes.find(({ leftover }) => leftover === 'old layout');
}

/** Finds the nodes of an input that a reader's window may reach. */
function nodeFinder(
  reader: Asset,
  input: Readable,
  nodes: readonly Node[],
): (window: Link['window']) => readonly Node[] {
  const { periods, calendar } = schemeOfAsset(reader);
  const { scheme, typeOf } = shapeOf(input);
  let index: Map<string | null, Node[]> | undefined;

  function indexed(keysOf: (node: Node) => Iterable<string | null>, key: string | null): Node[] {
    if (index === undefined) {
      index = new Map();
      for (const node of nodes) for (const own of keysOf(node)) if (!index.get(own)?.push(node)) index.set(own, [node]);
    }
    return index.get(key) ?? [];
  }

  return (window) => {
    if (window.kind === 'partition') return indexed(({ partition }) => [partition], window.key);
    if (window.kind !== 'span' || !periods || !calendar) return nodes;
    const periodsOf = (node: Node) => new Set(spansTouched(reader, input, node).flatMap(periods.keysIn));
    const reached = periods.keysIn(calendar.instantsOf(window.span, typeOf(scheme.column)));
    return [...new Set(reached.flatMap((period) => indexed(periodsOf, period)))];
  };
}

const driftedPartitions = remembered(({ drift }: Facts) =>
  groupBy([...drift.keys()].map(parseStepId), ({ asset }) => asset),
);

/** The one step that pulls or lists all of a source. */
function sourceGate({ kind, name }: Asset, facts: Facts, graph: NodeGraph): Node | undefined {
  return kind === 'source' ? graph.get(name)?.find((node) => isPull(node) || isListing(node, facts)) : undefined;
}

/** The one step of a table whose partitions only its query can tell, before it has any. */
const isFirstRun = ({ asset, partition, empty }: Node) => isSplit(asset) && isNewKeys(asset, partition) && !empty;

/** The pull and listing steps of the sources that a table needs, however far upstream. */
function sourceGatesAbove(table: Asset, facts: Facts, graph: NodeGraph): Node[] {
  const needed = new Set([table]);
  for (const asset of needed) for (const given of inputsOf(asset)) if (!given.lastGood) needed.add(given.asset);
  needed.delete(table);
  return [...needed].flatMap((asset) => sourceGate(asset, facts, graph) ?? []);
}

function nodesOfAsset(pipeline: Pipeline, asset: Asset, facts: Facts, graph: NodeGraph): Node[] {
  const current = (other: Asset) => (graph.get(other.name) ?? []).filter((node) => node.leftover !== 'old layout');
  // Whatever a partition reads of an input, it waits for that input's pull or listing, and for its change of partitions.
  const gatesOf = (other: Asset, nodes = graph.get(other.name) ?? []) =>
    [sourceGate(other, facts, graph), switchNode(nodes), nodes.find(isFirstRun)].filter((node) => !!node);
  const gates = new Map(upstreamOf(asset).map((other) => [other, gatesOf(other)]));
  const gatesAbove = remembered((table: Asset) => sourceGatesAbove(table, facts, graph));
  const finderOf = remembered((input: Readable) => nodeFinder(asset, input, current(input)));
  const earlier = new Map<string | null, Node>();

  function reach({ asset: input, window }: Link): readonly Node[] {
    if (input === asset) return [window.kind === 'partition' && earlier.get(window.key)].filter((node) => !!node);
    return finderOf(input)(window);
  }

  const manifests = new Map((facts.manifests.get(asset.name) ?? []).map((one) => [one.partition, one]));
  const drifted =
    driftedPartitions(facts)
      .get(asset.name)
      ?.map(({ partition }) => partition) ?? [];
  const keys = [...new Set([...possibleKeys(asset, facts, current), ...manifests.keys(), ...drifted])];
  const isUnknown = isSplit(asset) && keys.every((key) => isNewKeys(asset, key) || !schemeOfAsset(asset).declares(key));
  if (isUnknown && !keys.includes(NEW_KEYS)) keys.push(NEW_KEYS);
  keys.sort((a, b) => compareKeys(a ?? '', b ?? ''));

  const oldManifests = [...manifests.values()].filter((manifest) => isInOldLayout(asset, manifest));
  const layoutChange = describeLayoutChange(asset, oldManifests);

  function nodeOf(partition: string | null): Node {
    const id = stepId({ asset: asset.name, partition });
    const manifest = manifests.get(partition) ?? null;
    // It has every field, since Node 20 takes ten times as long to copy an object when the copy gets new ones.
    const base = { id, asset, partition, manifest, edges: [], reason: null, drift: null, empty: false, leftover: null };
    const isPlaceholder = isNewKeys(asset, partition);
    const links = linksOf(asset, partition).filter(
      ({ leads }) => leads || !isPlaceholder || isUnknown || asset.kind === 'sink',
    );
    const edgeOf = (link: Link, nodes: readonly Node[]): Edge => {
      // A table may lack the partitions that it is asked for only because its source has yet to bring their rows.
      const above = nodes.length === 0 && link.asset !== asset ? gatesAbove(link.asset) : [];
      const more = [...(gates.get(link.asset) ?? []), ...above].filter((gate) => !nodes.includes(gate));
      return { nodes: more.length > 0 ? [...nodes, ...more] : nodes, ...link };
    };
    if (isInOldLayout(asset, manifest ?? { partition, pathValues: {} })) {
      // A sink gives up its old partitions only once its table has all of the new ones.
      const edges = asset.kind === 'sink' ? links.map((link) => edgeOf(link, [])) : [];
      return { ...base, edges, leftover: 'old layout', reason: layoutChange };
    }
    if (partition === PULL_KEY && isPull(base)) return { ...base, reason: 'never pulled', empty: manifests.size > 0 };
    const unlisted = facts.unlisted?.get(asset.name);
    if (unlisted !== undefined)
      return { ...base, reason: isListing(base, facts) ? unlisted : 'its files cannot be listed' };
    const mayHoldErased = manifest !== null && facts.beingErased?.has(asset.name);
    if (!isDeclared(asset, partition) && !mayHoldErased) return { ...base, leftover: 'undeclared' };

    const edges = links.map((link) => edgeOf(link, reach(link)));
    const readings = edges.map((edge) =>
      readingOf(
        edge,
        facts.manifests.get(edge.asset.name) ?? [],
        edge.nodes.flatMap((node) => (node.asset === edge.asset ? (node.manifest ?? []) : [])),
      ),
    );
    const fault = partitionsFault(asset, partition, readings, facts.nowMs);
    if (isPlaceholder && isUnknown)
      return { ...base, edges, reason: fault ?? 'only its query can tell which partitions it has' };
    if (isPlaceholder) return { ...base, edges, reason: fault ?? 'its inputs may bring new keys', empty: !fault };
    const drift = facts.drift.get(id);
    const fingerprint = fingerprintOf(pipeline, asset, partition, readings, facts.nowMs);
    const external = { asOf: facts.nowMs, watchedFiles: facts.watchedFiles?.get(id) };
    // Emptying a sink's old partitions may empty the others too.
    const followsChange = oldManifests.length > 0 && (manifest === null || asset.kind === 'sink');
    const reason =
      (followsChange ? layoutChange : null) ??
      facts.raw.get(asset.name)?.get(partition)?.reason ??
      drift?.reason ??
      (manifest?.definition === fingerprint.definition ? null : columnChanges(asset, manifest)) ??
      staleReason(manifest, fingerprint) ??
      (manifest && externalReason(pipeline, asset, manifest, external));
    const isHeld = isHeldByRestore(manifest, fingerprint) || (findsOwnPartitions(asset) && Boolean(manifest?.rows));
    const empty = !isHeld && hasNoInput(asset, partition, readings, facts.nowMs);
    return { ...base, edges, reason, drift: drift?.kind ?? null, empty };
  }

  return keys.map((partition) => {
    const node = nodeOf(partition);
    if (!node.leftover) earlier.set(partition, node);
    return node;
  });
}

export function buildNodes(pipeline: Pipeline, assets: readonly Asset[], facts: Facts): NodeGraph {
  const graph = new Map<string, Node[]>();
  for (const asset of assets) graph.set(asset.name, nodesOfAsset(pipeline, asset, facts, graph));
  return graph;
}

export function isPull({ asset, partition }: Pick<Node, 'asset' | 'partition'>): boolean {
  return partition === pullKeyOf(asset);
}

export function isListing({ asset, partition }: Pick<Node, 'asset' | 'partition'>, facts: Facts): boolean {
  return facts.unlisted?.has(asset.name) === true && partition === listingKeyOf(asset);
}

export function isGuess(node: Node): boolean {
  return node.empty && node.manifest === null && node.drift === null;
}

/** The partitions that a node is made from, leaving out those it only refers to. */
export function inputNodes(node: Node): Node[] {
  return node.edges.flatMap((edge) => (edge.role === 'reference' ? [] : edge.nodes));
}
