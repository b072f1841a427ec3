// Assets are completed in place, since functions, sinks and foreign keys hold on to them. What each was declared as is
// kept here, so that a config can be resolved again.
import type { Asset, View } from '@starloom/core';
import type { WrittenInputs } from './inline-views.ts';

export type Node = Asset | View;

const declarations = new WeakMap<Node, Node>();

function overwrite<Form extends Node>(node: Node, form: Form): Form {
  for (const name of Object.keys(node)) if (!(name in form)) Reflect.deleteProperty(node, name);
  return Object.assign(node, form);
}

export function declaredForm<Form extends Node>(node: Form): Form {
  return (declarations.get(node) ?? node) as Form;
}

/** Says what a provider's asset is. */
export function declare(node: Node, form: Node): Node {
  declarations.set(node, form);
  return overwrite(node, form);
}

export function complete<Form extends Node>(node: Form, form: Form): void {
  if (!declarations.has(node)) declarations.set(node, { ...node });
  overwrite(node, form);
}

/** `Input` has no view in its type, since the engine never meets one. */
export function writtenInputs(node: Node): WrittenInputs {
  return node.kind === 'table' || node.kind === 'view' ? node.inputs : {};
}

/** What is no asset is left out, for `loadPipeline` to refuse. */
export function upstreamOf(node: Node): Node[] {
  const inputs = node.kind === 'sink' ? [node.from] : Object.values(writtenInputs(node)).map(({ asset }) => asset);
  // Only `table()` makes what `references` accepts.
  const targets = node.kind === 'table' ? Object.values(node.columns).map((column) => column?.target as Node) : [];
  return [...inputs, ...targets].filter((other) => other?.kind !== undefined);
}
