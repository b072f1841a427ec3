// Type names as DuckDB writes them. Starloom's own follow the same grammar: `text[]`, `struct("city" text)`.

export type TypeTree =
  | { readonly kind: 'list'; readonly element: TypeTree }
  | { readonly kind: 'struct'; readonly fields: readonly (readonly [name: string, type: TypeTree])[] }
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  /** Any other, in lower case. */
  | { readonly kind: 'named'; readonly name: string };

const TOKEN = /"(?:[^"]|"")*"|'(?:[^']|'')*'|[(),]/g;
const FIELD = /^(?:"((?:[^"]|"")*)"|([^\s(]+)) (.+)$/s;

/** Splits at the commas that are outside all brackets and quotes. */
function splitMembers(text: string): string[] {
  const members: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    if (token !== ',' || depth > 0) continue;
    members.push(text.slice(start, index));
    start = index + 1;
  }
  return [...members, text.slice(start)].map((member) => member.trim());
}

function parseField(member: string): [string, TypeTree] {
  const [, quoted, bare = '', type = member] = FIELD.exec(member) ?? [];
  return [quoted?.replaceAll('""', '"') ?? bare, parseTypeName(type)];
}

export function parseTypeName(text: string): TypeTree {
  const [, element] = /^(.+)\[\d*\]$/s.exec(text) ?? [];
  if (element !== undefined) return { kind: 'list', element: parseTypeName(element) };
  const [, members] = /^struct\((.+)\)$/is.exec(text) ?? [];
  if (members !== undefined) return { kind: 'struct', fields: splitMembers(members).map(parseField) };
  const [, precision, scale] = /^decimal\((\d+), ?(\d+)\)$/i.exec(text) ?? [];
  if (precision !== undefined) return { kind: 'decimal', precision: Number(precision), scale: Number(scale) };
  return { kind: 'named', name: text.toLowerCase() };
}

export function structName(fields: readonly (readonly [name: string, type: string])[]): `struct(${string})` {
  return `struct(${fields.map(([name, type]) => `"${name.replaceAll('"', '""')}" ${type}`).join(', ')})`;
}

export function isNamed(type: TypeTree, form: RegExp): boolean {
  return type.kind === 'named' && form.test(type.name);
}

export const isTextual = (type: TypeTree) => isNamed(type, /^(varchar|enum\(.*)$/s);

export const isComposite = (type: TypeTree) =>
  type.kind === 'list' || type.kind === 'struct' || isNamed(type, /^(map|union)\(/);

/** How many decimal places its values can have. Text and JSON may hold any number. */
export function decimalPlaces(type: TypeTree): number {
  if (type.kind === 'decimal') return type.scale;
  return isTextual(type) || isNamed(type, /^(double|float|json)$/) ? Infinity : 0;
}
