// Writes described columns as files that a person would keep: a source's module, and a model to start from.
import { type ColumnType, parseTypeName, type TypeTree } from '@starloom/core';

export interface DescribedColumn {
  readonly name: string;
  readonly type: ColumnType;
  /** The raw field, where the column's name would not find it. */
  readonly field?: string;
  readonly format?: string;
  readonly key?: boolean;
  /** A key of the table alone, where a repeat fails a check. On the source, it would drop a row. */
  readonly isLikelyKey?: boolean;
  readonly notNull?: boolean;
  /** A comment above the column. */
  readonly note?: string;
}

export interface DescribedSource {
  /** The table's name. The source is `raw_NAME`. */
  readonly name: string;
  /** Comments above the source. */
  readonly notes?: readonly string[];
  /** The source's other settings, as code, such as `{ path: literal('orders') }`. */
  readonly settings: Readonly<Record<string, string>>;
  /** Whole import lines that those need. */
  readonly imports?: readonly string[];
  readonly columns: readonly DescribedColumn[];
  readonly partitions?:
    | { readonly scheme: 'hourly' | 'daily' | 'weekly' | 'monthly'; readonly column: string }
    | undefined;
}

export interface Definition {
  readonly text: string;
  /** What the module exports the source as. */
  readonly exportName: string;
  /** The text of the table's `.sql` file. */
  readonly model: string;
}

const LIKELY_KEY = 'No value of the key repeats so far. If one does, the run stops: then take the next line out.';

const comment = (text: string) => `// ${text.replace(/\s/g, ' ')}`;
const keyText = (key: string) => (/^[A-Za-z]\w*$/.test(key) ? key : literal(key));

/** Data as TypeScript. Whatever it holds, it stays data. */
export function literal(value: string | number | boolean | null | object): string {
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (typeof value === 'object' && value !== null)
    return `{ ${Object.entries(value)
      .map(([key, item]) => `${keyText(key)}: ${literal(item)}`)
      .join(', ')} }`;
  if (typeof value !== 'string') return String(value);
  return `'${JSON.stringify(value)
    .slice(1, -1)
    .replace(/\\.|'/g, (found) => ({ '\\"': '"', "'": "\\'" })[found] ?? found)}'`;
}

function camelCase(name: string): string {
  return name.replace(/_+([a-z\d])/g, (_, first: string) => first.toUpperCase());
}

function typeText(tree: TypeTree, used: Set<string>): string {
  used.add(tree.kind === 'named' ? tree.name : tree.kind);
  switch (tree.kind) {
    case 'named':
      return `${tree.name}()`;
    case 'decimal':
      return `decimal(${tree.precision}, ${tree.scale})`;
    case 'list':
      return `list(${typeText(tree.element, used)})`;
    case 'struct':
      return `struct({ ${tree.fields.map(([name, type]) => `${keyText(name)}: ${typeText(type, used)}`).join(', ')} })`;
  }
}

function modelText({ name, columns, partitions }: DescribedSource): string {
  const keys = columns.filter(({ key, isLikelyKey }) => key || isLikelyKey);
  const comments = [
    partitions && `partitions: ${partitions.scheme}(${partitions.column})`,
    keys.some(({ isLikelyKey }) => isLikelyKey) && LIKELY_KEY,
    keys.length > 0 && `key: ${keys.map((column) => column.name).join(', ')}`,
  ];
  return `${comments.map((text) => (text ? `-- ${text}\n` : '')).join('')}select * from raw_${name}\n`;
}

export function definitionText(described: DescribedSource): Definition {
  const { name, notes = [], settings, imports = [], columns, partitions } = described;
  const used = new Set(['source', ...(partitions ? [partitions.scheme] : [])]);
  const columnLines = columns.flatMap(({ name, type, field, format, key, notNull, note }) => {
    const reading = `${field === undefined ? '' : `.from(${literal(field)})`}${format ? `.format(${literal(format)})` : ''}`;
    const rule = key ? '.key()' : notNull ? '.notNull()' : '';
    const line = `    ${keyText(name)}: ${typeText(parseTypeName(type), used)}${reading}${rule},`;
    return note ? [`    ${comment(note)}`, line] : [line];
  });
  const exportName = camelCase(`raw_${name}`);

  const body = [
    ...notes.map(comment),
    `export const ${exportName} = source({`,
    `  name: ${literal(`raw_${name}`)},`,
    ...Object.entries(settings).map(([setting, code]) => `  ${setting}: ${code},`),
    ...(partitions ? [`  partitions: ${partitions.scheme}(${literal(partitions.column)}),`] : []),
    '  columns: {',
    ...columnLines,
    '  },',
    '});',
  ];
  const head = [`import { ${[...used].sort().join(', ')} } from 'starloom';`, ...imports];
  return { text: `${[...head, '', ...body].join('\n')}\n`, exportName, model: modelText(described) };
}
