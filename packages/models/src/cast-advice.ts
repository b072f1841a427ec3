/** What to write in place of a column whose type has none. */
export function castAdvice(duckdb: string): string {
  if (/^(MAP|UNION|STRUCT|VARIANT)\b|\]$/.test(duckdb)) return 'Store it as JSON, with to_json(…).';
  if (duckdb === 'TIMESTAMP_NS') return 'Cast it with ::timestamp, which keeps microseconds, or store epoch_ns(…).';
  return 'Cast it, as with ::varchar.';
}
