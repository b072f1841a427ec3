// Nothing is published from part of its input. A narrowed run builds what is missing first, or leaves the table as it was.
import { inputNodes, type Node } from './nodes.ts';

/** Whether it has never been built, and has rows or may have once the partitions in `missing` are built. */
export function isMissing(node: Node, missing: ReadonlySet<Node>): boolean {
  if (node.manifest !== null || node.leftover) return false;
  return !node.empty || inputNodes(node).some((other) => missing.has(other));
}

/** The partitions that were never built and that those in `asked` need, directly or through those that may be `built`. */
export function unbuiltInputs(asked: Iterable<Node>, built: ReadonlySet<Node>): Node[] {
  const needed = new Set(asked);
  for (const node of needed) {
    for (const { nodes } of node.edges)
      for (const other of nodes) if (built.has(other) || other.manifest === null) needed.add(other);
  }
  return [...needed].filter(({ manifest }) => manifest === null);
}
