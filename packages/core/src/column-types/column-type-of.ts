// The type of ours that holds every value of one of DuckDB's.
import { type ColumnType, isColumnType } from './registry.ts';
import { structName, type TypeTree } from './type-name.ts';

/** The others have the same name in both. */
const HELD_BY: Readonly<Record<string, string>> = {
  varchar: 'text',
  enum: 'text',
  '"null"': 'int',
  tinyint: 'int',
  utinyint: 'int',
  smallint: 'int',
  usmallint: 'int',
  integer: 'int',
  uinteger: 'bigint',
  ubigint: 'hugeint',
  float: 'double',
  timestamp_s: 'timestamp',
  timestamp_ms: 'timestamp',
  'timestamp with time zone': 'timestamp',
  blob: 'bytes',
};

/** Null if there is none. */
export function columnTypeOf(type: TypeTree): ColumnType | null {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'list': {
      const element = columnTypeOf(type.element);
      return element && `${element}[]`;
    }
    case 'struct': {
      const fields = type.fields.map(([name, field]) => [name, (name && columnTypeOf(field)) ?? ''] as const);
      return fields.every(([, field]) => field) ? structName(fields) : null;
    }
    case 'named': {
      const name = type.name.replace(/(\(| collate ).*/s, '');
      const ours = HELD_BY[name] ?? name;
      return isColumnType(ours) ? ours : null;
    }
  }
}
