import type { Node } from './nodes.ts';

/**
 * The failed partition that keeps a node from being built, if any. `rootFailure` gives that of an upstream node.
 * A last good version will do for a foreign key or a `lastGood` input, provided that there is one.
 */
export function findBlocker(node: Node, rootFailure: (node: Node) => string | undefined): string | undefined {
  for (const { role, nodes } of node.edges) {
    const failures = nodes.flatMap((other) => rootFailure(other) ?? []);
    const hasFallback = role !== 'input' && nodes.some((other) => other.manifest !== null || !rootFailure(other));
    const isHalfBuilt = nodes.some((other) => other.leftover === 'old layout');
    if (failures.length > 0 && (isHalfBuilt || !hasFallback)) return failures[0];
  }
  return undefined;
}
