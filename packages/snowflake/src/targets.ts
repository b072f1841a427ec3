import { listColumns, type NamedColumn, StarloomError, type Table } from '@starloom/core';
import { identifier, storedName } from './quote.ts';
import type { Settings } from './settings.ts';

/** A table of the lake, and its copy in Snowflake. */
export interface Target {
  /** As the user wrote it. */
  readonly name: string;
  /** Quoted and qualified. */
  readonly reference: string;
  readonly table: Table;
  readonly columns: readonly NamedColumn[];
  readonly foreignKeys: readonly { readonly column: string; readonly to: Target; readonly toColumn: string }[];
}

export function columnIdentifier(name: string): string {
  return identifier(storedName(name));
}

/** Snowflake takes a foreign key only to the whole key of a table, and of the same type. */
function isKeyFor(column: NamedColumn, table: Table): boolean {
  const [key, ...more] = listColumns(table.columns).filter(({ key }) => key);
  return more.length === 0 && key?.name === column.references?.column && key?.type === column.type;
}

/** Each comes after the targets that it refers to. */
export function resolveTargets(tables: Readonly<Record<string, Table>>, settings: Settings): Target[] {
  const entries = Object.entries(tables);
  const targets = new Map<string, Target>();

  function resolve([name, table]: readonly [string, Table]): Target {
    if (table?.kind !== 'table') {
      throw new StarloomError('usage', `snowflake() loads only tables, and ${name} is not made by table().`);
    }
    const known = targets.get(name);
    if (known) return known;
    const columns = listColumns(table.columns);
    const foreignKeys = columns.flatMap((column) => {
      const entry = entries.find(([, other]) => column.references && other?.name === column.references.asset);
      if (!settings.foreignKeys || !column.references || !entry || !isKeyFor(column, entry[1])) return [];
      return [{ column: column.name, to: resolve(entry), toColumn: column.references.column }];
    });
    const reference = identifier(settings.database, settings.schema, storedName(name));
    const target = { name, reference, table, columns, foreignKeys };
    targets.set(name, target);
    return target;
  }

  entries.forEach(resolve);
  return [...targets.values()];
}
