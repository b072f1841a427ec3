// One of a project's modules: its statements, and what each of its top-level names stands for.
import { boundBy, nameOf, nodeAt, nodesAt, parseModule, type SyntaxNode } from './syntax.ts';

/** Another module's export. `*` is all of them. */
export interface Imported {
  readonly from: string;
  readonly name: string;
}

/** A declaration, an import, or another name of the same module. */
type Meaning = SyntaxNode | Imported | string;

export interface Module {
  readonly path: string;
  readonly text: string;
  readonly statements: readonly SyntaxNode[];
  /** An export's name starts with `export `. */
  readonly names: ReadonlyMap<string, readonly Meaning[]>;
  /** The modules of its `export * from`. */
  readonly passesOn: readonly string[];
}

/** A module that cannot be parsed, such as JSON, is only its text. Null is a package, which is not followed. */
export type OpenModule = (specifier: string, importer: Module) => Module | string | null;

export const isImported = (meaning: Meaning | undefined): meaning is Imported =>
  typeof meaning === 'object' && !('type' in meaning);

export const isOnlyTypes = ({ type, importKind, exportKind }: SyntaxNode) =>
  importKind === 'type' || exportKind === 'type' || /^TS(Interface|TypeAlias|DeclareFunction)/.test(type);

/** What a statement runs: itself without its `export`, or each of the variables that it declares. */
export function partsOf(statement: SyntaxNode): SyntaxNode[] {
  const code = /^(Import|Export)/.test(statement.type) ? nodeAt(statement, 'declaration') : statement;
  if (code === undefined || isOnlyTypes(code)) return [];
  return code.type === 'VariableDeclaration' ? nodesAt(code, 'declarations') : [code];
}

/** Throws for text that is no JavaScript or TypeScript. */
export function readModule(path: string, text: string): Module {
  const statements = parseModule(path, text).statements.filter((statement) => !isOnlyTypes(statement));
  const names = new Map<string, Meaning[]>();
  const define = (name: string | undefined, meaning: Meaning) =>
    name !== undefined && names.set(name, [...(names.get(name) ?? []), meaning]);
  const passesOn: string[] = [];

  for (const statement of statements) {
    const from = nameOf(nodeAt(statement, 'source'));
    for (const specifier of nodesAt(statement, 'specifiers')) {
      const [local, exported] = [nameOf(nodeAt(specifier, 'local')), nameOf(nodeAt(specifier, 'exported'))];
      const imported = specifier.type === 'ImportDefaultSpecifier' ? 'default' : nameOf(nodeAt(specifier, 'imported'));
      if (exported !== undefined) define(`export ${exported}`, from ? { from, name: local ?? '*' } : (local ?? ''));
      else if (from) define(local, { from, name: imported ?? '*' });
    }
    if (statement.type === 'ExportAllDeclaration' && from) passesOn.push(from);
    for (const part of partsOf(statement)) {
      if (statement.type === 'ExportDefaultDeclaration') define('export default', part);
      for (const name of boundBy(nodeAt(part, 'id'))) {
        define(name, part);
        if (statement.type === 'ExportNamedDeclaration') define(`export ${name}`, name);
      }
    }
  }
  return { path, text, statements, names, passesOn };
}
