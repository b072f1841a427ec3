// Finds the code that may change something as a module loads. Only the forms listed here are known not to.
import { isImported, type Module, type OpenModule, partsOf } from './module.ts';
import { boundBy, childrenOf, nameOf, nodeAt, nodesAt, type SyntaxNode, withoutCasts } from './syntax.ts';

const FUNCTION = /^(Function(Declaration|Expression)|ArrowFunctionExpression)$/;
/** These only pass on, or combine, the values of their parts. */
const ONLY_READS = new RegExp(
  '^(Identifier|\\w+Literal|TemplateElement|MetaProperty|SpreadElement|ObjectProperty|RestElement|(Array|Object)Pattern|' +
    'VariableDeclarator|(Array|Object|Binary|Member|OptionalMember|Unary)Expression|ReturnStatement|' +
    'TSEnum(Declaration|Member)|Class(Declaration|Expression|Body))$',
);
/** These decide whether their parts run at all. */
const CHOOSES = /^((Logical|Conditional)Expression|AssignmentPattern)$/;
const PLAIN_CLASSES = ['Map', 'Set', 'WeakMap', 'WeakSet', 'RegExp', 'URL'];

export const isStarloom = (specifier: string) => /^starloom($|\/)/.test(specifier);

interface Scope {
  readonly module: Module;
  readonly open: OpenModule;
  /** The parameters and variables of the function that is being looked into. */
  readonly locals: readonly string[];
  /** What is being looked into already, so that recursion ends. */
  readonly within: readonly SyntaxNode[];
}

/** The value that a top-level name is given, if it has just one that is never replaced. */
function boundValue(name: string, scope: Scope): 'starloom' | { node: SyntaxNode; scope: Scope } | undefined {
  const { module, open, locals, within } = scope;
  const [meaning, ...others] = (!locals.includes(name) && module.names.get(name)) || [];
  if (meaning === undefined || others.length > 0) return undefined;
  if (typeof meaning === 'string') return boundValue(meaning, scope);
  if (isImported(meaning)) {
    if (isStarloom(meaning.from)) return 'starloom';
    const other = open(meaning.from, module);
    const isModule = typeof other === 'object' && other !== null;
    return isModule ? boundValue(`export ${meaning.name}`, { ...scope, module: other, locals: [] }) : undefined;
  }
  const statement = module.statements.find((one) => partsOf(one).includes(meaning));
  const isConstant = (nodeAt(statement, 'declaration') ?? statement)?.kind === 'const';
  const isSimple = isConstant && nodeAt(meaning, 'id')?.type === 'Identifier';
  const node = withoutCasts(isSimple ? nodeAt(meaning, 'init') : meaning);
  return node && !within.includes(node)
    ? { node, scope: { ...scope, locals: [], within: [...within, node] } }
    : undefined;
}

const calleeOf = (node: SyntaxNode) => nodeAt(node, 'callee') ?? nodeAt(node, 'tag');

/** Starloom's functions, and the methods of what they return, only describe things. So does a function made of them. */
function originOf(expression: SyntaxNode | undefined, scope: Scope): 'starloom' | 'harmless function' | undefined {
  const node = withoutCasts(expression);
  if (node === undefined) return undefined;
  if (node.type === 'Identifier') {
    const value = boundValue(nameOf(node) ?? '', scope);
    return typeof value === 'object' ? originOf(value.node, value.scope) : value;
  }
  if (!FUNCTION.test(node.type)) {
    const isStarloomChain = originOf(nodeAt(node, 'object') ?? calleeOf(node), scope) === 'starloom';
    return isStarloomChain ? 'starloom' : undefined;
  }
  const body = nodeAt(node, 'body');
  const statements = body?.type === 'BlockStatement' ? nodesAt(body, 'body').flatMap(partsOf) : nodesAt(node, 'body');
  const parameters = nodesAt(node, 'params');
  const own = [...parameters, ...statements.flatMap((one) => nodesAt(one, 'id'))].flatMap(boundBy);
  const inner = { ...scope, locals: [...scope.locals, ...own] };
  return [...parameters, ...statements].every((part) => effectsOf(part, inner).length === 0)
    ? 'harmless function'
    : undefined;
}

function isHarmlessCall(node: SyntaxNode, scope: Scope): boolean {
  const callee = calleeOf(node);
  if (node.type !== 'NewExpression') return originOf(callee, scope) !== undefined;
  const name = nameOf(callee) ?? '';
  return PLAIN_CLASSES.includes(name) && !scope.module.names.has(name) && !scope.locals.includes(name);
}

function effectsOf(expression: SyntaxNode, scope: Scope): SyntaxNode[] {
  const node = withoutCasts(expression) ?? expression;
  if (FUNCTION.test(node.type)) return [];
  if (/^(ObjectMethod|Class(Private)?(Method|Property))$/.test(node.type)) {
    const runsNow = node.computed || nodesAt(node, 'decorators').length > 0 || (node.static && nodeAt(node, 'value'));
    return runsNow ? [node] : [];
  }
  const chooses = CHOOSES.test(node.type);
  const isCall = /^(Call|New|TaggedTemplate)Expression$/.test(node.type);
  const isKnown = isCall ? isHarmlessCall(node, scope) : chooses || ONLY_READS.test(node.type);
  if (!isKnown || node.operator === 'delete') return [node];
  const effects = childrenOf(node).flatMap((child) => effectsOf(child, scope));
  // An effect in a pattern or a class can be understood only with what is around it.
  const needsContext = chooses || /Pattern$|^Class/.test(node.type);
  return effects.length > 0 && needsContext ? [node] : effects;
}

/** The outermost parts of a top-level statement that may have an effect, in the order of its text. */
export function effectsIn(statement: SyntaxNode, module: Module, open: OpenModule): SyntaxNode[] {
  return partsOf(statement).flatMap((part) => effectsOf(part, { module, open, locals: [], within: [] }));
}
