// Which partitions a run is to bring up to date.
import type { Asset, Scope } from '@starloom/core';
import { listColumns, listingStepId, parsePeriod, parseStepId, schemeOfAsset } from '@starloom/core';
import { inputNodes, type Node, type NodeGraph, switchNode } from './nodes.ts';
import { unbuiltInputs } from './unbuilt.ts';

/** Its files have other columns than the asset now declares. */
function hasOldColumns({ asset, manifest }: Node): boolean {
  const stored = manifest?.columns;
  if (!stored || asset.kind === 'sink') return false;
  return listColumns(asset.columns).some(
    ({ name, type }) => !stored.some((old) => old.name === name && old.type === type),
  );
}

function hasOldPartitionColumn({ asset, manifest, leftover }: Node): boolean {
  return !leftover && Boolean(manifest?.partitionedBy) && manifest?.partitionedBy !== schemeOfAsset(asset).basis;
}

/**
 * Selecting a month also selects its upstream days. An input that is read whole is not expanded, because that would
 * select every partition, but for those with old columns, which would be read as nulls. A change of partitions is made
 * for the whole asset or not at all.
 */
function expand(wanted: Set<Node>, graph: NodeGraph): Set<Node> {
  const seen = new Set<Asset>();
  for (const node of wanted) {
    const siblings = seen.has(node.asset) ? [] : (graph.get(node.asset.name) ?? []);
    seen.add(node.asset);
    if (switchNode(siblings) || siblings.some(hasOldPartitionColumn)) for (const other of siblings) wanted.add(other);
    for (const { window, role, nodes } of node.edges) {
      const reachesAll = window.kind === 'all' || window.kind === 'key';
      const isNeeded = (other: Node) =>
        other.leftover === 'old layout' || (role !== 'reference' && hasOldColumns(other));
      for (const other of nodes) if (!wanted.has(other) && (!reachesAll || isNeeded(other))) wanted.add(other);
    }
  }
  return wanted;
}

/** A sink whose old partitions this run has emptied gets all of its new ones, though no old one is left to show it. */
function emptiedSinks(graph: NodeGraph, done: Iterable<string>): Set<Asset> {
  const sinks = new Set<Asset>();
  for (const { asset: name, partition } of Array.from(done, parseStepId)) {
    const asset = graph.get(name)?.[0]?.asset;
    if (asset?.kind === 'sink' && !schemeOfAsset(asset).declares(partition)) sinks.add(asset);
  }
  return sinks;
}

function selectedNodes(graph: NodeGraph, { filter, unfinished }: Scope, done: Iterable<string>): Set<Node> {
  const nodes = [...graph.values()].flat();
  const emptied = emptiedSinks(graph, done);
  if (unfinished) {
    // A step that failed may have been mended in its inputs. One that was only blocked needs nothing new.
    const wanted = new Set(nodes.filter(({ id }) => unfinished.get(id) === 'failed'));
    for (const node of wanted) for (const other of inputNodes(node)) wanted.add(other);
    // A source that could not be listed had no steps for its partitions.
    const wasUnlisted = ({ asset, partition }: Node) =>
      asset.kind === 'source' && unfinished.has(listingStepId(asset)) && filter?.(asset, partition) !== 'out';
    for (const node of nodes)
      if (unfinished.has(node.id) || emptied.has(node.asset) || wasUnlisted(node)) wanted.add(node);
    return expand(wanted, graph);
  }
  return expand(
    new Set(nodes.filter((node) => emptied.has(node.asset) || filter?.(node.asset, node.partition) !== 'out')),
    graph,
  );
}

/** In the range, or else of an asset that was named and that the range says nothing of. */
function isAskedFor({ asset, partition }: Node, { selection, selected, filter }: Scope): boolean {
  const verdict = filter?.(asset, partition) ?? 'in';
  return verdict === 'in' || (verdict === 'unaffected' && Boolean(selection.assets?.length) && selected.has(asset));
}

function withDownstream(nodes: ReadonlySet<Node>, graph: NodeGraph): Set<Node> {
  const reached = new Set(nodes);
  for (const node of [...graph.values()].flat())
    if (inputNodes(node).some((other) => reached.has(other))) reached.add(node);
  return reached;
}

/** The source partitions whose files are unread and not wanted, and may have late rows for the periods of these tables. */
export function laterFiles(tables: Iterable<Node>, wanted: ReadonlySet<Node>, graph: NodeGraph): Node[] {
  const earliest = new Map<Asset, number>();
  for (const { edges } of tables) {
    for (const { asset, window } of edges)
      if (asset.kind === 'source' && window.kind === 'span')
        earliest.set(asset, Math.min(window.span.startMs, earliest.get(asset) ?? Infinity));
  }
  return [...earliest].flatMap(([{ name }, startMs]) =>
    (graph.get(name) ?? []).filter(
      (node) =>
        node.reason !== null &&
        !node.leftover &&
        !wanted.has(node) &&
        (parsePeriod(node.partition ?? '')?.endMs ?? 0) > startMs,
    ),
  );
}

/** The partitions that a run is to bring up to date. A retry adds to them whatever it makes stale. */
export function wantedNodes(graph: NodeGraph, scope: Scope, done: Iterable<string>): Set<Node> {
  const ended = new Set(done);
  const wanted = selectedNodes(graph, scope, ended);
  if (scope.filter === null && scope.unfinished === null) return wanted;
  for (let size = -1; size !== wanted.size; expand(wanted, graph)) {
    size = wanted.size;
    const built = scope.unfinished ? withDownstream(wanted, graph) : wanted;
    const asked = [...built].filter((node) => isAskedFor(node, scope));
    for (const node of unbuiltInputs(asked, built)) wanted.add(node);
  }
  // Rebuilding a period takes in its late rows. A first build does not, or a backfill's first month would read all of history.
  const rebuilt = [...wanted].filter(({ id, manifest }) => scope.unfinished === null && manifest && !ended.has(id));
  for (const node of laterFiles(rebuilt, wanted, graph)) wanted.add(node);
  return wanted;
}

/** A full refresh rebuilds what was asked for, and not its upstream. */
export function isRefreshed(node: Node, scope: Scope): boolean {
  const { selection, selected, unfinished } = scope;
  if (!selection.fullRefresh || !selected.has(node.asset)) return false;
  if (unfinished && !unfinished.has(node.id) && !unfinished.has(listingStepId(node.asset))) return false;
  return isAskedFor(node, scope);
}
