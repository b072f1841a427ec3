// Writes described columns as a module that a person would keep: a source, and a table to start from.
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
  /** The table takes the source's list of columns, in place of one of its own. */
  readonly sharesColumns?: boolean;
  readonly partitions?:
    | { readonly scheme: 'hourly' | 'daily' | 'weekly' | 'monthly'; readonly column: string }
    | undefined;
}

export interface Definition {
  readonly text: string;
  /** What the module exports the table as. */
  readonly exportName: string;
}

const RESERVED =
  /^(source|table|sql|text|int|bigint|double|decimal|boolean|date|timestamp|time|interval|uuid|bytes|json|list|struct|hourly|daily|weekly|monthly|process|arguments|await|break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|eval|export|extends|false|finally|for|function|if|implements|import|in|instanceof|interface|let|new|null|package|private|protected|public|return|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield)$/;

const LIKELY_KEY = 'No value repeats so far. If one does, the run stops: then take .key() off.';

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

export function definitionText({
  name,
  notes = [],
  settings,
  imports = [],
  columns,
  sharesColumns,
  partitions,
}: DescribedSource): Definition {
  const used = new Set(['source', 'sql', 'table', ...(partitions ? [partitions.scheme] : [])]);
  const columnLines = (isSource: boolean) =>
    columns.flatMap(({ name, type, field, format, key, isLikelyKey, notNull, note }) => {
      const reading = `${field === undefined ? '' : `.from(${literal(field)})`}${format ? `.format(${literal(format)})` : ''}`;
      const isGuessed = isLikelyKey && !isSource;
      const rule = key || isGuessed ? '.key()' : notNull ? '.notNull()' : '';
      const line = `    ${keyText(name)}: ${typeText(parseTypeName(type), used)}${isSource ? reading : ''}${rule},`;
      const above = isGuessed ? LIKELY_KEY : isSource && note;
      return above ? [`    ${comment(above)}`, line] : [line];
    });
  const partitionLines = partitions ? [`  partitions: ${partitions.scheme}(${literal(partitions.column)}),`] : [];
  const sourceName = camelCase(`raw_${name}`);
  const exportName = RESERVED.test(camelCase(name)) ? camelCase(`${name}_table`) : camelCase(name);

  const body = [
    ...notes.map(comment),
    `export const ${sourceName} = source({`,
    `  name: ${literal(`raw_${name}`)},`,
    ...Object.entries(settings).map(([setting, code]) => `  ${setting}: ${code},`),
    ...partitionLines,
    '  columns: {',
    ...columnLines(true),
    '  },',
    '});',
    '',
    `export const ${exportName} = table({`,
    `  name: ${literal(name)},`,
    `  from: { ${sourceName} },`,
    ...partitionLines,
    ...(sharesColumns ? [`  columns: ${sourceName}.columns,`] : ['  columns: {', ...columnLines(false), '  },']),
    `  sql: ({ ${sourceName} }) => sql\`select * from \${${sourceName}}\`,`,
    '});',
  ];
  const head = [`import { ${[...used].sort().join(', ')} } from 'starloom';`, ...imports];
  return { text: `${[...head, '', ...body].join('\n')}\n`, exportName };
}
