import type { DuckDBResultReader, DuckDBType, DuckDBValueConverter } from '@duckdb/node-api';
import { parseJsonValue, type Row } from '@starloom/core';

/** Only a column's own type says where it holds JSON. The types that a converter is given do not. */
function withJsonParsed(value: unknown, type: DuckDBType | undefined): unknown {
  if (value === null || type === undefined) return value;
  if (type.alias === 'JSON') return parseJsonValue(String(value));
  if (Array.isArray(value) && 'valueType' in type) return value.map((item) => withJsonParsed(item, type.valueType));
  if (typeof value !== 'object' || !('entryTypes' in type)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, field]) => [name, withJsonParsed(field, type.typeForEntry(name))]),
  );
}

/** The driver's own values, but for a decimal, which it rounds to a double, and JSON, which it leaves as text. */
export async function exactRows(result: DuckDBResultReader): Promise<Row[]> {
  const { DuckDBTypeId, JSDuckDBValueConverter } = await import('@duckdb/node-api');
  const usual = JSDuckDBValueConverter as DuckDBValueConverter<unknown>;
  const asText = [DuckDBTypeId.DECIMAL, DuckDBTypeId.TIME, DuckDBTypeId.INTERVAL];
  const exact: DuckDBValueConverter<unknown> = (value, type) =>
    value !== null && asText.includes(type.typeId) ? String(value) : usual(value, type, exact);
  const [names, types] = [result.deduplicatedColumnNames(), result.columnTypes()];
  return result
    .convertRows(exact)
    .map((row) => Object.fromEntries(names.map((name, index) => [name, withJsonParsed(row[index], types[index])])));
}
