import { type Asset, parseStepId } from '@starloom/core';
import type { Node } from './nodes.ts';

/** The partition was published from other inputs, and is now to be made from this table. */
function isNewInput({ manifest }: Node, { kind, name }: Asset): boolean {
  const readBefore = Object.keys(manifest?.inputs ?? {});
  return kind === 'table' && readBefore.length > 0 && readBefore.every((id) => parseStepId(id).asset !== name);
}

/**
 * The failed partition that keeps a node from being built, if any. `rootFailure` gives that of an upstream node.
 * A last good version will do for a foreign key or a `lastGood` input, provided that there is one.
 */
export function findBlocker(node: Node, rootFailure: (node: Node) => string | undefined): string | undefined {
  for (const { asset, role, nodes } of node.edges) {
    const failures = nodes.flatMap((other) => rootFailure(other) ?? []);
    if (failures.length === 0) continue;
    const hasFallback = role !== 'input' && nodes.some((other) => other.manifest !== null || !rootFailure(other));
    const isHalfBuilt = nodes.some((other) => other.leftover === 'old layout');
    // Going on without that partition would take away rows that the reader has.
    const losesRows =
      role === 'lastGood' && isNewInput(node, asset) && nodes.some((other) => !other.manifest && rootFailure(other));
    if (isHalfBuilt || losesRows || !hasFallback) return failures[0];
  }
  return undefined;
}
