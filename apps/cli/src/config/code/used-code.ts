// Digests the code that an asset's function uses: the top-level statements that it names, then those that they name,
// through the project's own imports. Comments, layout, types and file names do not count.
import { CODE_DIGEST_PREFIX, digest } from '@starloom/core';
import { childrenOf, type Imported, type Module, nameOf, nodeAt, nodesAt, type SyntaxNode, typesIn } from './module.ts';

const ASSET_MAKERS = ['source', 'table', 'sink', 'artifact', 'scd2'];
const FUNCTIONS = ['build', 'write', 'pull'];
/** Settings that a project's own maker of assets may pass on, and that change no row. */
const LABELS = ['description', 'group', 'tags', 'owner', 'freshness', 'retries', 'timeoutMs', 'concurrency', 'was'];

/** A module that cannot be parsed, such as JSON, is only its text. Null is a package, which is not followed. */
export type OpenModule = (specifier: string, importer: Module) => Module | string | null;

export interface Frame {
  readonly module: Module;
  readonly line: number;
}

function isAssetCall(node: SyntaxNode | undefined, { names }: Module): node is SyntaxNode {
  const [meaning] = (node?.type === 'CallExpression' && names.get(nameOf(nodeAt(node, 'callee')) ?? '')) || [];
  return (
    typeof meaning === 'object' &&
    !('type' in meaning) &&
    meaning.from === 'starloom' &&
    ASSET_MAKERS.includes(meaning.name)
  );
}

const keyOf = (property: SyntaxNode) => (property.computed ? undefined : nameOf(nodeAt(property, 'key')));

/** The parts of a call that have no bearing on what an asset's function does. */
function settingsIn(call: SyntaxNode, module: Module, isOnStack: boolean): SyntaxNode[] {
  const properties = nodesAt(call, 'arguments').flatMap((argument) => nodesAt(argument, 'properties'));
  if (isAssetCall(call, module)) return properties.filter((one) => keyOf(one) && !FUNCTIONS.includes(keyOf(one) ?? ''));
  return isOnStack ? properties.filter((one) => LABELS.includes(keyOf(one) ?? '')) : [];
}

function textOf({ tokens, text }: Module, node: SyntaxNode, skipped: readonly SyntaxNode[]): string {
  const isIn = (token: SyntaxNode, { start, end }: SyntaxNode) => token.start >= start && token.end <= end;
  const words = tokens
    .filter((token) => isIn(token, node) && !skipped.some((part) => isIn(token, part)))
    .map(({ start, end, value }) => (/['"]/.test(text[start] ?? '') ? JSON.stringify(value) : text.slice(start, end)));
  const isLayout = (word: string, at: number) =>
    word === ';' || (word === ',' && (/^[,)\]}]$/.test(words[at + 1] ?? '') || words[at - 1] === '{'));
  return JSON.stringify(words.filter((word, at) => !isLayout(word, at)));
}

/** The names that code reads, the modules that it loads as it runs, and the parts of it that do not count. */
function readCode(module: Module, root: SyntaxNode, isOnStack: boolean) {
  const [names, loaded, skipped] = [new Set<string>(), new Set<string>(), [] as SyntaxNode[]];
  function visit(node: SyntaxNode): void {
    const callee = nodeAt(node, 'callee');
    const loads = node.type === 'ImportExpression' || callee?.type === 'Import' || nameOf(callee) === 'require';
    if (loads) loaded.add(nameOf(nodeAt(node, 'source') ?? nodesAt(node, 'arguments')[0]) ?? '');
    if (/^(JSX)?Identifier$/.test(node.type)) names.add(nameOf(node) ?? '');
    skipped.push(...typesIn(node), ...(callee ? settingsIn(node, module, isOnStack) : []));
    const label = node.computed ? undefined : (nodeAt(node, 'key') ?? nodeAt(node, 'property'));
    for (const child of childrenOf(node)) if (child !== label && !skipped.includes(child)) visit(child);
  }
  visit(root);
  return { names, loaded, skipped };
}

/** Only the asset's own call, where nothing that it uses can come from a function around it. */
function rootsAt({ module, line }: Frame, isInnermost: boolean): SyntaxNode[] {
  const lineAt = (offset: number) => module.text.slice(0, offset).split('\n').length;
  const covers = (node: SyntaxNode) => lineAt(node.start) <= line && line <= lineAt(node.end);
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

/** `stack` is where the asset was declared, innermost first. */
export function digestUsedCode(stack: readonly Frame[], open: OpenModule): string {
  const texts = new Set<string>();
  const seen = new Set<SyntaxNode | string>();
  const isNew = (what: SyntaxNode | string) => !seen.has(what) && Boolean(seen.add(what));

  function useCode(module: Module, node: SyntaxNode, isOnStack = false): void {
    if (!isNew(node)) return;
    const { names, loaded, skipped } = readCode(module, node, isOnStack);
    texts.add(textOf(module, node, skipped));
    for (const name of names) useName(module, name);
    for (const from of loaded) useImport(module, { from, name: '*' });
  }

  function useName(module: Module, name: string): void {
    const meanings = module.names.get(name);
    if (!meanings || !isNew(`${module.path}\0${name}`)) return;
    for (const meaning of meanings) {
      if (typeof meaning === 'string') useName(module, meaning);
      else if (!('type' in meaning)) {
        if (!useImport(module, meaning)) return;
      }
      // Another asset reaches this one through its rows.
      else if (isAssetCall(nodeAt(meaning, 'init'), module)) return;
      else useCode(module, meaning);
    }
    for (const effect of module.effects) if (readCode(module, effect, false).names.has(name)) useCode(module, effect);
  }

  function useImport(importer: Module, { from, name }: Imported): boolean {
    const module = open(from, importer);
    if (typeof module === 'string') texts.add(module);
    if (module === null || typeof module === 'string' || !isNew(`${module.path}\0import ${name}`))
      return module !== null;
    const exports = [...module.names.keys()].filter((one) => one.startsWith('export '));
    const isOwn = exports.includes(`export ${name}`);
    for (const one of name === '*' ? exports : [`export ${name}`]) useName(module, one);
    for (const other of isOwn ? [] : module.passesOn) useImport(module, { from: other, name });
    // CommonJS, whose exports are assignments.
    if (exports.length + module.passesOn.length === 0) for (const effect of module.effects) useCode(module, effect);
    return true;
  }

  for (const [depth, frame] of stack.entries())
    for (const root of rootsAt(frame, depth === 0)) useCode(frame.module, root, true);
  return CODE_DIGEST_PREFIX + digest([...texts].sort());
}
