import type { Asset, PartitionStatus, Pipeline, PreviewStep, Scope } from '@starloom/core';
import { firstAndMore, groupBy, isPulled, withKnownKeys } from '@starloom/core';
import { findBlocker } from './blocking.ts';
import type { Facts } from './facts.ts';
import { buildNodes, inputNodes, isGuess, isListing, isPull, type Node, switchNode } from './nodes.ts';
import { sourcesWithArchived } from './raw-changes.ts';
import { partitionStatuses } from './statuses.ts';
import { isMissing } from './unbuilt.ts';
import { isRefreshed, laterFiles, wantedNodes } from './wanted.ts';
import { lastingWarnings } from './warnings.ts';

export interface PlanStep extends Pick<PreviewStep, 'action' | 'reason'> {
  readonly node: Node;
  readonly refresh: boolean;
  /** A source's: the size of its raw files. */
  readonly rawBytes?: number | undefined;
  /** The steps that must end first. */
  readonly after: readonly PlanStep[];
}

export interface Plan {
  readonly pipeline: Pipeline;
  readonly scope: Scope;
  /** In dependency order. */
  readonly steps: readonly PlanStep[];
  /** By step id. */
  readonly statuses: ReadonlyMap<string, PartitionStatus>;
  /** Wanted partitions that need no step. */
  readonly fresh: number;
  /** The names of the sources whose files cannot be listed. */
  readonly unlisted: ReadonlySet<string>;
  /** The sources with partitions that raw files have left. Staging may find those in other partitions. */
  readonly withArchived: ReadonlySet<string>;
  readonly warnings: readonly string[];
}

/** How the steps that a run has already taken came out, by step id. */
export type Outcomes = ReadonlyMap<string, 'succeeded' | 'skipped' | 'failed'>;

type Verdict = Pick<PlanStep, 'action' | 'reason'>;

function verdictOn(node: Node, pending: readonly PlanStep[], scope: Scope, facts: Facts): Verdict | null {
  const { prune } = scope.selection;
  // One step pulls all of a source's partitions, whatever their state.
  if (isPulled(node.asset))
    return isPull(node) ? { action: 'build', reason: (node.empty ? null : node.reason) ?? 'every run pulls it' } : null;
  // Without a listing, every staged file would seem to have left the input.
  if (facts.unlisted?.has(node.asset.name))
    return isListing(node, facts) ? { action: 'build', reason: node.reason ?? '' } : null;
  if (node.leftover === 'old layout') return { action: 'remove', reason: node.reason ?? '' };
  if (node.leftover) return prune ? { action: 'remove', reason: 'the pipeline no longer has it' } : null;
  const raw = facts.raw.get(node.asset.name)?.get(node.partition);
  if (prune && raw?.archived) {
    return { action: raw.hasFiles || node.partition === null ? 'build' : 'remove', reason: raw.archived };
  }
  const [first] = pending;
  if (node.empty && first === undefined) {
    // Files without a manifest may be the last copy of rows whose raw files were archived.
    const removable = node.manifest !== null || node.drift === 'export' || (node.drift === 'unrecorded' && prune);
    return removable ? { action: 'remove', reason: 'its inputs no longer have rows for it' } : null;
  }
  if (node.reason !== null) return { action: 'build', reason: node.reason };
  if (isRefreshed(node, scope)) return { action: 'build', reason: 'full refresh' };
  if (first === undefined) return null;
  return { action: 'may rebuild', reason: `${firstAndMore(first.node.id, pending.length)} may change` };
}

/** What is left to do. It is pure, so a preview and a run share it; a run calls it again as its outcomes arrive. */
export function makePlan(pipeline: Pipeline, asked: Scope, facts: Facts, outcomes: Outcomes = new Map()): Plan {
  // A prune removes the partitions that are no longer declared, so an erasure need not rebuild them.
  const graph = buildNodes(
    pipeline,
    asked.assets,
    asked.selection.prune ? { ...facts, beingErased: undefined } : facts,
  );
  const scope = withKnownKeys(asked, ({ name }) => graph.get(name)?.map(({ partition }) => partition) ?? []);
  const wanted = wantedNodes(graph, scope, outcomes.keys());
  const steps = new Map<Node, PlanStep>();
  const rootFailures = new Map<Node, string>();
  const stepsOf = (nodes: readonly Node[]) =>
    [...new Set(nodes)].flatMap((node) => (rootFailures.has(node) ? [] : (steps.get(node) ?? [])));
  let fresh = 0;
  const isBuiltBefore = ({ name }: Asset) =>
    graph.get(name)?.some((node) => node.manifest !== null && !outcomes.has(node.id));
  const leftAsIs = new Set([...scope.excluded].filter(isBuiltBefore));
  /** Never built, and not to be built by this run. */
  const missing = new Set<Node>();
  const leftOut = new Map<Asset, string>();

  function isMadeStale(node: Node): boolean {
    if (scope.unfinished === null || scope.filter?.(node.asset, node.partition) === 'out') return false;
    return inputNodes(node).some((other) => stepsOf([other]).length > 0 || outcomes.get(other.id) === 'succeeded');
  }

  /** `earlier`: other partitions of the same asset that must be dealt with first. */
  function stepFor(node: Node, earlier: readonly Node[]): PlanStep | null {
    const inputs = inputNodes(node);
    const verdict = verdictOn(node, stepsOf(inputs), scope, facts);
    if (verdict === null && !inputs.some((other) => rootFailures.has(other))) return null;

    const blocker =
      findBlocker(node, (other) => rootFailures.get(other)) ??
      earlier.map((other) => rootFailures.get(other)).find((id) => id !== undefined);
    if (blocker !== undefined) {
      rootFailures.set(node, blocker);
      return { node, action: 'blocked', reason: `${blocker} failed`, refresh: false, after: [] };
    }
    const after = stepsOf([...node.edges.flatMap((edge) => edge.nodes), ...earlier]);
    const rawBytes = facts.raw.get(node.asset.name)?.get(node.partition)?.bytes;
    return verdict && { node, ...verdict, refresh: isRefreshed(node, scope), rawBytes, after };
  }

  function visit(nodes: readonly Node[], earlier: readonly Node[]): void {
    for (const node of nodes) {
      if (outcomes.get(node.id) === 'failed') rootFailures.set(node, node.id);
      if (leftAsIs.has(node.asset) || outcomes.has(node.id)) continue;
      const isWanted = wanted.has(node) || isMadeStale(node);
      const lacking = isWanted && missing.size > 0 ? inputNodes(node).filter((other) => missing.has(other)) : [];
      if (lacking[0]) leftOut.set(node.asset, firstAndMore(lacking[0].id, lacking.length));
      if (!isWanted || lacking[0]) {
        if (isMissing(node, missing)) missing.add(node);
        continue;
      }
      const step = stepFor(node, earlier);
      if (step) steps.set(node, step);
      else if (!isGuess(node) && !node.leftover && !facts.unlisted?.has(node.asset.name)) fresh += 1;
    }
  }

  for (const nodes of graph.values()) {
    const switching = switchNode(nodes);
    const old = nodes.filter(({ leftover }) => leftover === 'old layout');
    const current = nodes.filter(({ leftover }) => leftover !== 'old layout');
    // In a sink's destination the two layouts share their rows, so taking out the old one would undo the new.
    const [first, then] = switching?.asset.kind === 'sink' ? [old, current] : [current, switching ? [switching] : []];
    visit(first, []);
    visit(then, first);
  }
  const { filter, selection } = scope;
  const matchesNothing =
    filter !== null && ![...graph.values()].flat().some((node) => filter(node.asset, node.partition) === 'in');
  const warnings = matchesNothing ? [`No partition so far lies in ${selection.partitions?.join(', ')}.`] : [];
  for (const [{ name }, lacking] of leftOut)
    warnings.push(`${name} is left as it was, since it also reads ${lacking}, never built. Run ${name} to build both.`);
  for (const [name, unread] of groupBy(laterFiles(wanted, wanted, graph), ({ asset }) => asset.name)) {
    const [{ id = name, reason = '' } = {}] = unread;
    warnings.push(
      `This run does not read ${firstAndMore(id, unread.length)} (${reason}), and so leaves out any late rows there.`,
    );
  }
  for (const asset of scope.excluded) {
    if (graph.has(asset.name) && !leftAsIs.has(asset))
      warnings.push(
        `${asset.name} is excluded, but the selection is made from it and it was never built, so it is built.`,
      );
  }
  for (const { asset, message } of pipeline.warnings)
    if (asset === null || graph.has(asset)) warnings.push(asset === null ? message : `${asset}: ${message}`);
  return {
    pipeline,
    scope,
    steps: [...steps.values()],
    statuses: partitionStatuses(graph, facts, lastingWarnings(pipeline, facts.manifests)),
    fresh,
    unlisted: new Set(facts.unlisted?.keys()),
    withArchived: sourcesWithArchived(facts),
    warnings,
  };
}
