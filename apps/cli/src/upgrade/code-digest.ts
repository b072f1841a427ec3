// The digest of a function's code as 0.2.0 made it, which its lakes hold. It misses some changes, so it is used once: to
// tell whether the code is still that which built those partitions. What it gives must never change.
import { digest, remembered } from '@starloom/core';
import { codeAt, type Frame, FUNCTION_SETTINGS, isAssetCall, settingsOf } from '../config/code/declaration.ts';
import { type Imported, isImported, type Module, type OpenModule } from '../config/code/module.ts';
import {
  childrenOf,
  keyOf,
  labelOf,
  nameOf,
  nodeAt,
  nodesAt,
  parseModule,
  type SyntaxNode,
  TYPE_FIELDS,
} from '../config/code/syntax.ts';

const LABELS = ['description', 'group', 'tags', 'owner', 'freshness', 'retries', 'timeoutMs', 'concurrency', 'was'];

const tokensOf = remembered(({ path, text }: Module) =>
  parseModule(path, text, true).tokens.filter(({ type }) => typeof type !== 'string'),
);

const effectsOf = ({ statements }: Module) =>
  statements.filter(({ type }) => !/^(Import|Export)|Declaration$/.test(type));

/** The parts of a call that have no bearing on what an asset's function does. */
function settingsIn(call: SyntaxNode, module: Module, isOnStack: boolean): SyntaxNode[] {
  const properties = settingsOf(call);
  if (isAssetCall(call, module))
    return properties.filter((one) => keyOf(one) && !FUNCTION_SETTINGS.includes(keyOf(one) ?? ''));
  return isOnStack ? properties.filter((one) => LABELS.includes(keyOf(one) ?? '')) : [];
}

function textOf(module: Module, node: SyntaxNode, skipped: readonly SyntaxNode[]): string {
  const { text } = module;
  const isIn = (token: SyntaxNode, { start, end }: SyntaxNode) => token.start >= start && token.end <= end;
  const words = tokensOf(module)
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
    skipped.push(
      ...TYPE_FIELDS.flatMap((field) => nodesAt(node, field)),
      ...(callee ? settingsIn(node, module, isOnStack) : []),
    );
    for (const child of childrenOf(node)) if (child !== labelOf(node) && !skipped.includes(child)) visit(child);
  }
  visit(root);
  return { names, loaded, skipped };
}

/** `stack` is where the asset was declared, innermost first. */
export function releasedDigest(stack: readonly Frame[], open: OpenModule): string {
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
      else if (isImported(meaning)) {
        if (!useImport(module, meaning)) return;
      }
      // Another asset reaches this one through its rows.
      else if (isAssetCall(nodeAt(meaning, 'init'), module)) return;
      else useCode(module, meaning);
    }
    for (const effect of effectsOf(module))
      if (readCode(module, effect, false).names.has(name)) useCode(module, effect);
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
    if (exports.length + module.passesOn.length === 0) for (const effect of effectsOf(module)) useCode(module, effect);
    return true;
  }

  for (const [depth, frame] of stack.entries())
    for (const root of codeAt(frame, depth === 0)) useCode(frame.module, root, true);
  return digest([...texts].sort());
}
