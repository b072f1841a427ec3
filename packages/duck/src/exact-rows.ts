import type { DuckDBResultReader, DuckDBValueConverter } from '@duckdb/node-api';
import { parseJsonValue, type Row } from '@starloom/core';

/** The driver's own values, but for a decimal, which it rounds to a double, and JSON, which it leaves as text. */
export async function exactRows(result: DuckDBResultReader): Promise<Row[]> {
  const { DuckDBTypeId, JSDuckDBValueConverter } = await import('@duckdb/node-api');
  const usual: DuckDBValueConverter<unknown> = JSDuckDBValueConverter as DuckDBValueConverter<unknown>;
  const exact: DuckDBValueConverter<unknown> = (value, type) => {
    if (value === null) return null;
    if (type.typeId === DuckDBTypeId.DECIMAL) return String(value);
    return type.alias === 'JSON' ? parseJsonValue(String(value)) : usual(value, type, exact);
  };
  return result.convertRowObjects(exact);
}
