import type { Asset } from '../assets/asset.ts';
import { schemeOfAsset } from '../graph/edges.ts';
import type { Pipeline } from '../graph/pipeline.ts';
import type { Periods } from '../partitions/periods.ts';
import { parseStepId, stepId } from '../protocol/step-id.ts';
import type { Manifest } from '../records/manifest.ts';
import { compareText } from '../text.ts';
import type { Facts } from './facts.ts';
import { fingerprintOf, hasNoInput, staleReason } from './fingerprint.ts';
import { isDeclared, possibleKeys, spansTouched } from './partition-keys.ts';
import { fitsPartitions, type Link, linksOf, manifestsIn } from './window.ts';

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
  /** Its files are not as its manifest says, so a matching fingerprint is not enough. */
  readonly damaged: boolean;
  /** No input has rows for it. Without a manifest it is only a guess at what an upstream step may bring. */
  readonly empty: boolean;
  /** The pipeline no longer has it. A `misfit` was cut another way, and would double the rows of its successors. */
  readonly leftover: 'misfit' | 'undeclared' | null;
}

/** By asset name; the assets in dependency order, and each one's partitions in key order. */
export type NodeGraph = ReadonlyMap<string, readonly Node[]>;

type NodesByPeriod = Map<string | null, Node[]>;

function indexNodes(nodes: readonly Node[], periods: Periods | null): NodesByPeriod {
  const index: NodesByPeriod = new Map();
  for (const node of nodes) {
    for (const key of periods ? new Set(spansTouched(node).flatMap(periods.keysIn)) : [node.partition]) {
      if (!index.get(key)?.push(node)) index.set(key, [node]);
    }
  }
  return index;
}

function nodesOfAsset(pipeline: Pipeline, asset: Asset, facts: Facts, graph: NodeGraph): Node[] {
  const { periods } = schemeOfAsset(asset);
  const current = (other: Asset) => (graph.get(other.name) ?? []).filter((node) => node.leftover !== 'misfit');
  const indexes = new Map<string, NodesByPeriod>();

  function reach(link: Link): readonly Node[] {
    const { window } = link;
    if (window.kind === 'all') return current(link.asset);
    const index =
      indexes.get(link.asset.name) ?? indexNodes(current(link.asset), window.kind === 'span' ? periods : null);
    indexes.set(link.asset.name, index);
    if (window.kind === 'partition') return index.get(window.key) ?? [];
    return [...new Set(periods?.keysIn(window.span).flatMap((period) => index.get(period) ?? []))];
  }

  const manifests = new Map((facts.manifests.get(asset.name) ?? []).map((one) => [one.partition, one]));
  const damaged = [...facts.damage.keys()]
    .map(parseStepId)
    .flatMap((ref) => (ref.asset === asset.name ? [ref.partition] : []));
  const keys = [...new Set([...possibleKeys(asset, facts, current), ...manifests.keys(), ...damaged])];
  keys.sort((a, b) => compareText(a ?? '', b ?? ''));

  return keys.map((partition): Node => {
    const id = stepId({ asset: asset.name, partition });
    const manifest = manifests.get(partition) ?? null;
    const leftover = !fitsPartitions(asset, partition) ? 'misfit' : isDeclared(asset, partition) ? null : 'undeclared';
    const base = { id, asset, partition, manifest, leftover } as const;
    if (leftover) return { ...base, edges: [], reason: null, damaged: false, empty: false };

    const edges = linksOf(asset, partition).map((link) => ({ ...link, nodes: reach(link) }));
    const readings = edges.map((edge) => ({
      ...edge,
      manifests: manifestsIn(
        edge,
        edge.nodes.flatMap((node) => node.manifest ?? []),
      ),
    }));
    const damage = facts.damage.get(id) ?? null;
    const rawReason = facts.raw.get(asset.name)?.get(partition)?.reason ?? null;
    const reason = rawReason ?? damage ?? staleReason(manifest, fingerprintOf(pipeline, asset, partition, readings));
    return { ...base, edges, reason, damaged: damage !== null, empty: hasNoInput(asset, partition, readings) };
  });
}

export function buildNodes(pipeline: Pipeline, assets: readonly Asset[], facts: Facts): NodeGraph {
  const graph = new Map<string, Node[]>();
  for (const asset of assets) graph.set(asset.name, nodesOfAsset(pipeline, asset, facts, graph));
  return graph;
}

export function isGuess(node: Node): boolean {
  return node.empty && node.manifest === null && !node.damaged;
}

/** The partitions that a node is made from, leaving out those it only refers to. */
export function inputNodes(node: Node): Node[] {
  return node.edges.flatMap((edge) => (edge.role === 'reference' ? [] : edge.nodes));
}
