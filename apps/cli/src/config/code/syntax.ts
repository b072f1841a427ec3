// Babel's syntax trees, read without their hundreds of types.
import { parse } from '@babel/parser';

export interface SyntaxNode {
  readonly type: string;
  readonly start: number;
  readonly end: number;
  readonly [field: string]: unknown;
}

export const isNode = (value: unknown): value is SyntaxNode =>
  typeof value === 'object' && value !== null && 'type' in value && 'start' in value;

export const TYPE_FIELDS = ['typeAnnotation', 'returnType', 'typeParameters', 'typeArguments'];
const NOT_CODE = new RegExp(`^(start|end|loc|extra|.*Comments|implements|${TYPE_FIELDS.join('|')})$`);
const TYPE_CAST = /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TSTypeAssertion$/;

export const nodeAt = (node: SyntaxNode | undefined, field: string) =>
  isNode(node?.[field]) ? node[field] : undefined;
export const nodesAt = (node: SyntaxNode | undefined, field: string) => [node?.[field]].flat().filter(isNode);

/** An identifier's name, or a string's value. */
export function nameOf(node: SyntaxNode | undefined): string | undefined {
  const name = node?.type === 'StringLiteral' ? node.value : node?.name;
  return typeof name === 'string' ? name : undefined;
}

export const keyOf = (property: SyntaxNode) => (property.computed ? undefined : nameOf(nodeAt(property, 'key')));

/** The word after a dot or before a colon, which names no variable. */
export const labelOf = (node: SyntaxNode) =>
  node.computed ? undefined : (nodeAt(node, 'key') ?? nodeAt(node, 'property'));

export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  return Object.keys(node).flatMap((field) => (NOT_CODE.test(field) ? [] : nodesAt(node, field)));
}

export function withoutCasts(node: SyntaxNode | undefined): SyntaxNode | undefined {
  return node && TYPE_CAST.test(node.type) ? withoutCasts(nodeAt(node, 'expression')) : node;
}

/** The variables that a declaration's or a parameter's pattern makes. */
export function boundBy(pattern: SyntaxNode | undefined): string[] {
  if (pattern === undefined) return [];
  if (pattern.type === 'Identifier') return [nameOf(pattern) ?? ''];
  return ['left', 'argument', 'value', 'elements', 'properties']
    .flatMap((field) => nodesAt(pattern, field))
    .flatMap(boundBy);
}

/** The whole tree as text, but for comments, layout, types and the nodes that are `skipped`. */
export function treeText(root: SyntaxNode, skipped: ReadonlySet<unknown>): string {
  return JSON.stringify(root, (field, value: unknown) => {
    if (NOT_CODE.test(field)) return undefined;
    if (Array.isArray(value)) return value.filter((item) => !skipped.has(item));
    return isNode(value) ? withoutCasts(value) : value;
  });
}

/** Throws for text that is no JavaScript or TypeScript. */
export function parseModule(path: string, text: string, withTokens = false) {
  const jsx = /\.([jt]sx|[cm]?js)$/.test(path) ? (['jsx'] as const) : [];
  const { program, tokens } = parse(text, {
    sourceType: 'module',
    tokens: withTokens,
    errorRecovery: true,
    plugins: ['typescript', 'decorators-legacy', ...jsx],
  });
  const nodesIn = (list: readonly unknown[]) => list.filter(isNode);
  return { statements: nodesIn(program.body), tokens: nodesIn(tokens ?? []) };
}
