import { firstAndMore, type PartitionState, type PartitionStatus } from '@starloom/core';
import { findBlocker } from './blocking.ts';
import type { Facts } from './facts.ts';
import { inputNodes, isGuess, isPull, type Node, type NodeGraph } from './nodes.ts';

/** A sink that has only begun its first write of a partition has published nothing. */
function published({ manifest }: Node): Node['manifest'] {
  return manifest?.version === '' ? null : manifest;
}

/** Every partition's state, by step id. Whatever is made from a stale partition is stale too: no green over old data. */
export function partitionStatuses(
  graph: NodeGraph,
  facts: Facts,
  warnings: ReadonlyMap<string, readonly string[]>,
): Map<string, PartitionStatus> {
  const statuses = new Map<string, PartitionStatus>();
  const rootFailures = new Map<Node, string>();

  function judge(node: Node): [PartitionState, string | null] | null {
    if (node.leftover === 'old layout') return ['stale', node.reason];
    if (node.leftover) return ['stale', 'the pipeline no longer has it: run with --prune to remove it'];
    const behind = inputNodes(node).filter(
      ({ id, leftover }) => !leftover && (statuses.get(id)?.state ?? 'fresh') !== 'fresh',
    );
    const failure = node.reason !== null || isPull(node) ? facts.failures.get(node.id) : undefined;
    if (node.empty && node.manifest === null && behind.length === 0 && !(isPull(node) && failure)) {
      if (node.drift === 'unrecorded')
        return ['stale', 'no input has rows for its files: run with --prune to remove them'];
      return isGuess(node) ? null : ['stale', node.reason];
    }

    const blocker = findBlocker(node, (other) => rootFailures.get(other));
    if (blocker !== undefined || failure !== undefined) rootFailures.set(node, blocker ?? node.id);
    if (blocker !== undefined) return ['blocked', `${blocker} failed`];
    if (failure !== undefined) return ['failed', failure];
    if (node.reason !== null) return [published(node) ? 'stale' : 'missing', node.reason];

    const waiting = behind.filter((other) => !rootFailures.has(other));
    const [first] = waiting;
    if (first === undefined) return ['fresh', null];
    return ['stale', `${firstAndMore(first.id, waiting.length)} ${waiting.length === 1 ? 'is' : 'are'} out of date`];
  }

  for (const node of [...graph.values()].flat()) {
    const verdict = judge(node);
    if (verdict === null) continue;
    const { rows = null, bytes = null, builtAt = null, runId = null } = published(node) ?? {};
    const [state, reason] = verdict;
    statuses.set(node.id, {
      asset: node.asset.name,
      partition: node.partition,
      state,
      reason,
      rows,
      bytes,
      builtAt,
      runId,
      ...(warnings.has(node.id) && { warnings: warnings.get(node.id) ?? [] }),
    });
  }
  // Last, since building again would not mend these, and their readers are neither blocked nor stale.
  for (const [id, reason] of facts.brokenKeys ?? []) {
    const status = statuses.get(id);
    if (status?.state === 'fresh' || status?.state === 'stale')
      statuses.set(id, { ...status, state: 'failed', reason });
  }
  return statuses;
}
