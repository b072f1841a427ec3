// One of a project's modules, as far as it takes to tell which of its statements a function uses.
import { parse } from '@babel/parser';

export interface SyntaxNode {
  readonly type: string;
  readonly start: number;
  readonly end: number;
  readonly [field: string]: unknown;
}

const isNode = (value: unknown): value is SyntaxNode =>
  typeof value === 'object' && value !== null && 'type' in value && 'start' in value;

const NOT_CODE = /^(loc|extra|.*Comments|typeAnnotation|returnType|typeParameters|typeArguments|implements)$/;

export const nodeAt = (node: SyntaxNode | undefined, field: string) =>
  isNode(node?.[field]) ? node[field] : undefined;
export const nodesAt = (node: SyntaxNode | undefined, field: string) => [node?.[field]].flat().filter(isNode);

/** An identifier's name, or a string's value. */
export function nameOf(node: SyntaxNode | undefined): string | undefined {
  const name = node?.type === 'StringLiteral' ? node.value : node?.name;
  return typeof name === 'string' ? name : undefined;
}

export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  return Object.keys(node).flatMap((field) => (NOT_CODE.test(field) ? [] : nodesAt(node, field)));
}

export function typesIn(node: SyntaxNode): SyntaxNode[] {
  return ['typeAnnotation', 'returnType', 'typeParameters', 'typeArguments'].flatMap((field) => nodesAt(node, field));
}

/** Another module's export. `*` is all of them. */
export interface Imported {
  readonly from: string;
  readonly name: string;
}

export interface Module {
  readonly path: string;
  readonly text: string;
  readonly statements: readonly SyntaxNode[];
  /** Without comments, in order. */
  readonly tokens: readonly SyntaxNode[];
  /** What each top-level name stands for. An export's name starts with `export `. */
  readonly names: ReadonlyMap<string, readonly (SyntaxNode | Imported | string)[]>;
  /** The modules of its `export * from`. */
  readonly passesOn: readonly string[];
  /** Statements that declare nothing, and so may change what others declare. */
  readonly effects: readonly SyntaxNode[];
}

function boundBy(pattern: SyntaxNode | undefined): string[] {
  if (pattern === undefined) return [];
  if (pattern.type === 'Identifier') return [nameOf(pattern) ?? ''];
  return ['left', 'argument', 'value', 'elements', 'properties']
    .flatMap((field) => nodesAt(pattern, field))
    .flatMap(boundBy);
}

/** Throws for text that is no JavaScript or TypeScript. */
export function readModule(path: string, text: string): Module {
  const plugins = [
    'typescript',
    'decorators-legacy',
    ...(/\.([jt]sx|[cm]?js)$/.test(path) ? (['jsx'] as const) : []),
  ] as const;
  const file = parse(text, { sourceType: 'module', tokens: true, errorRecovery: true, plugins: [...plugins] });
  const statements = (file.program.body as unknown[]).filter(isNode);
  const names = new Map<string, (SyntaxNode | Imported | string)[]>();
  const define = (name: string | undefined, meaning: SyntaxNode | Imported | string) =>
    name !== undefined && names.set(name, [...(names.get(name) ?? []), meaning]);
  const [passesOn, effects]: [string[], SyntaxNode[]] = [[], []];

  function declare(declaration: SyntaxNode): string[] {
    if (/^TS(Interface|TypeAlias|DeclareFunction)/.test(declaration.type)) return [];
    const parts = declaration.type === 'VariableDeclaration' ? nodesAt(declaration, 'declarations') : [declaration];
    return parts.flatMap((part) => boundBy(nodeAt(part, 'id')).filter((name) => define(name, part)));
  }

  for (const statement of statements) {
    const from = nameOf(nodeAt(statement, 'source'));
    const declaration = nodeAt(statement, 'declaration');
    if (statement.importKind === 'type' || statement.exportKind === 'type') continue;
    for (const specifier of nodesAt(statement, 'specifiers')) {
      const [local, exported] = [nameOf(nodeAt(specifier, 'local')), nameOf(nodeAt(specifier, 'exported'))];
      const imported = specifier.type === 'ImportDefaultSpecifier' ? 'default' : nameOf(nodeAt(specifier, 'imported'));
      if (exported !== undefined) define(`export ${exported}`, from ? { from, name: local ?? '*' } : (local ?? ''));
      else if (from) define(local, { from, name: imported ?? '*' });
    }
    if (statement.type === 'ExportAllDeclaration' && from) passesOn.push(from);
    else if (statement.type === 'ExportDefaultDeclaration' && declaration) {
      declare(declaration);
      define('export default', declaration);
    } else if (declaration) for (const name of declare(declaration)) define(`export ${name}`, name);
    else if (/^(Import|Export)/.test(statement.type)) continue;
    else if (/Declaration$|^TSDeclareFunction$/.test(statement.type)) declare(statement);
    else effects.push(statement);
  }
  const tokens = ((file.tokens ?? []) as unknown[]).filter(isNode).filter(({ type }) => typeof type !== 'string');
  return { path, text, statements, tokens, names, passesOn, effects };
}
