// Finds, in a module's text, the code that declared an asset.
import { isImported, type Module } from './module.ts';
import { childrenOf, nameOf, nodeAt, nodesAt, type SyntaxNode } from './syntax.ts';

const ASSET_MAKERS = ['source', 'table', 'sink', 'artifact', 'scd2'];
export const FUNCTION_SETTINGS = ['build', 'write', 'pull'];

/** A line of the call stack at which an asset was declared. */
export interface Frame {
  readonly module: Module;
  readonly line: number;
}

export function isAssetCall(node: SyntaxNode | undefined, { names }: Module): node is SyntaxNode {
  const [meaning] = (node?.type === 'CallExpression' && names.get(nameOf(nodeAt(node, 'callee')) ?? '')) || [];
  return isImported(meaning) && meaning.from === 'starloom' && ASSET_MAKERS.includes(meaning.name);
}

export const settingsOf = (call: SyntaxNode) =>
  nodesAt(call, 'arguments').flatMap((argument) => nodesAt(argument, 'properties'));

/** The statements at that line. Only the asset's own call, where no function around it can give it anything. */
export function codeAt({ module, line }: Frame, isInnermost: boolean): SyntaxNode[] {
  const covers = (node: SyntaxNode) => {
    const { start, end } = node.loc as Record<'start' | 'end', { line: number }>;
    return start.line <= line && line <= end.line;
  };
  const callsIn = (node: SyntaxNode): SyntaxNode[] => {
    if (/Function|Method|^For|^Block/.test(node.type) || !covers(node)) return [];
    const inner = childrenOf(node).flatMap(callsIn);
    return isAssetCall(node, module) ? [node, ...inner] : inner;
  };
  const statements = module.statements.filter(covers);
  const calls = isInnermost ? statements.flatMap(callsIn) : [];
  const declared = statements.map((one) => nodeAt(one, 'declaration') ?? one);
  return calls.length > 0 ? calls : declared.flatMap((one) => (one.declarations ? nodesAt(one, 'declarations') : one));
}
