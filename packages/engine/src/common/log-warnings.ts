import type { Catalog } from '@starloom/catalog';

/** For warnings of a run as a whole, rather than of a step. */
export function logWarnings(catalog: Catalog, runId: string, warnings: readonly string[]): Promise<void> {
  const entry = { runId, asset: null, partition: null, at: Date.now(), level: 'warn' } as const;
  return catalog.logs.append(warnings.map((message) => ({ ...entry, message })));
}
