// Digests the code that can bear on what an asset's function does. As in a bundler, that is the function, all that may
// have an effect while the project loads, and every declaration that those name. What cannot be ruled out is counted.

import { dirname, relative } from 'node:path';
import { CODE_DIGEST_PREFIX, compareText, digest, getOrCreate, remembered } from '@starloom/core';
import { codeAt, type Frame, FUNCTION_SETTINGS, isAssetCall, settingsOf } from './declaration.ts';
import { effectsIn, isStarloom } from './effects.ts';
import { type Imported, isImported, type Module, type OpenModule, partsOf } from './module.ts';
import { boundBy, childrenOf, keyOf, labelOf, nameOf, nodeAt, nodesAt, type SyntaxNode, treeText } from './syntax.ts';

/** Only Starloom reads these settings of an asset, even if a function names that asset. */
const UNREAD_SETTINGS = ['sql', 'checks', 'metrics', 'description', 'group', 'tags', 'owner'];

interface Code {
  readonly module: Module;
  readonly node: SyntaxNode;
}

/** A piece of code's digest, the names that it reads, and the modules that it loads as it runs. */
function readCode({ module, node: root }: Code, skipped: Set<SyntaxNode>) {
  const [names, loaded] = [new Set<string>(), new Set<string>()];
  function visit(node: SyntaxNode, parameters: readonly string[]): void {
    const callee = nodeAt(node, 'callee');
    if (node.type === 'TSExternalModuleReference') loaded.add(nameOf(nodeAt(node, 'expression')) ?? '');
    if (callee?.type === 'Import' || nameOf(callee) === 'require')
      loaded.add(nameOf(nodesAt(node, 'arguments')[0]) ?? '');
    const name = /^(JSX)?Identifier$/.test(node.type) ? nameOf(node) : undefined;
    // An input is usually passed under the name that its asset has at the top level.
    if (name !== undefined && !parameters.includes(name)) names.add(name);
    const inner = node.computed ? parameters : [...parameters, ...nodesAt(node, 'params').flatMap(boundBy)];
    for (const setting of isAssetCall(node, module) ? settingsOf(node) : [])
      if (UNREAD_SETTINGS.includes(keyOf(setting) ?? '')) skipped.add(setting);
    for (const child of childrenOf(node)) if (child !== labelOf(node) && !skipped.has(child)) visit(child, inner);
  }
  visit(root, []);
  return {
    text: digest(treeText(root, skipped)),
    names: [...(names.has('eval') ? module.names.keys() : names)],
    loaded,
  };
}

/** Follows the imports from the config, to find the effects in the order in which they run. */
function loadOrder(config: Module, open: OpenModule) {
  const effects: Code[] = [];
  const forEffect: string[] = [];
  /** By statement: how many effects have run before it. */
  const positions = new Map<SyntaxNode, number>();
  const loaded = new Set<Module>();
  function load(module: Module): void {
    if (loaded.has(module)) return;
    loaded.add(module);
    for (const statement of module.statements) {
      const from = nameOf(nodeAt(statement, 'source'));
      const other = from === undefined ? undefined : open(from, module);
      if (typeof other === 'object' && other !== null) load(other);
      else if (from && !isStarloom(from) && nodesAt(statement, 'specifiers').length === 0) forEffect.push(from);
    }
    for (const statement of module.statements) {
      for (const part of partsOf(statement)) positions.set(part, effects.length);
      effects.push(...effectsIn(statement, module, open).map((node) => ({ module, node })));
    }
  }
  load(config);
  return { effects, forEffect, positions, loaded };
}

/**
 * Gives a function that digests one asset's code. Its `stack` is where the asset was declared, innermost first, or empty
 * if that is not known. `modules` are all that were loaded with the config.
 */
export function codeDigester(config: Module, modules: readonly (Module | string)[], open: OpenModule) {
  const { effects, forEffect, positions, loaded } = loadOrder(config, open);
  const pathOf = remembered(({ path }: Module) => relative(dirname(config.path), path));
  const readings = new Map<SyntaxNode, ReturnType<typeof readCode>>();
  const read = (code: Code) => getOrCreate(readings, code.node, () => readCode(code, new Set()));

  return (stack: readonly Frame[]): string => {
    const facts = new Set<string>();
    const seen = new Set<SyntaxNode | Module | string>();
    const isNew = (what: SyntaxNode | Module | string) => !seen.has(what) && Boolean(seen.add(what));

    function useCode(code: Code, reading = read(code)): void {
      const { module, node } = code;
      facts.add(JSON.stringify([pathOf(module), positions.get(node), reading.text]));
      for (const name of reading.names) useName(module, name);
      for (const from of reading.loaded) useImport(module, { from, name: '*' });
    }

    function useName(module: Module, name: string): void {
      if (!isNew(`${module.path}\0${name}`)) return;
      for (const meaning of module.names.get(name) ?? []) {
        if (typeof meaning === 'string' || isImported(meaning))
          facts.add(JSON.stringify([pathOf(module), name, meaning]));
        if (typeof meaning === 'string') useName(module, meaning);
        else if (isImported(meaning)) useImport(module, meaning);
        else if (isNew(meaning)) useCode({ module, node: meaning });
      }
    }

    function useImport(importer: Module, { from, name }: Imported): void {
      const module = open(from, importer);
      if (module === null) return;
      if (typeof module === 'string' || name === '*' || !loaded.has(module)) useWhole(module);
      else if (module.names.has(`export ${name}`)) useName(module, `export ${name}`);
      else if (isNew(`${module.path}\0import ${name}`)) {
        facts.add(JSON.stringify([pathOf(module), module.passesOn.filter((other) => open(other, module) === null)]));
        for (const other of module.passesOn) useImport(module, { from: other, name });
      }
    }

    function useWhole(module: Module | string): void {
      if (typeof module === 'string') facts.add(digest(module));
      if (typeof module === 'string' || !isNew(module)) return;
      const statements = module.statements.map((node) => read({ module, node }));
      facts.add(JSON.stringify([pathOf(module), statements.map(({ text }) => text)]));
      const imports = module.statements.flatMap((statement) => nameOf(nodeAt(statement, 'source')) ?? []);
      for (const from of [...imports, ...statements.flatMap((reading) => [...reading.loaded])])
        useImport(module, { from, name: '*' });
    }

    for (const effect of effects) useCode(effect);
    // What no import statement leads to was loaded by a name that only running the code can tell.
    for (const module of modules) if (typeof module === 'string' || !loaded.has(module)) useWhole(module);
    if (stack.length === 0) useWhole(config);
    for (const [depth, { module, line }] of stack.entries()) {
      for (const node of codeAt({ module, line }, depth === 0)) {
        // The definition has the asset's other settings.
        const settings = isAssetCall(node, module) ? settingsOf(node) : [];
        const others = settings.filter((one) => !FUNCTION_SETTINGS.includes(keyOf(one) ?? 'build'));
        useCode({ module, node }, readCode({ module, node }, new Set(others)));
      }
    }
    const order = effects.map((effect) => [pathOf(effect.module), read(effect).text]);
    return CODE_DIGEST_PREFIX + digest([forEffect, order, [...facts].sort(compareText)]);
  };
}
