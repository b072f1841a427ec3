// What an asset has published, for a provider whose models depend on rows.
import { dirname } from 'node:path';
import { type Database, digest, listColumns, type ProviderContext, sql } from '@starloom/core';
import type { Lake } from '@starloom/lake';
import { columnList, localFiles, readRows, scanTable } from '@starloom/rows';

export function storedRowsReader(db: Database, openLake: (() => Promise<Lake>) | undefined): ProviderContext['stored'] {
  return async (asset) => {
    const lake = await openLake?.();
    const manifests = (await lake?.manifests(typeof asset === 'string' ? asset : asset.name)) ?? [];
    const columns = manifests.findLast(({ data }) => data !== null)?.columns;
    if (!lake || !columns) return null;
    return {
      version: digest(manifests.map(({ version }) => version)),
      async copyTo(path) {
        const log = { info() {}, warn() {} };
        const reader = { lake, db, log, directory: dirname(path), signal: new AbortController().signal };
        const rows =
          typeof asset === 'string' || asset.kind === 'table'
            ? scanTable(columns, await localFiles(reader, manifests))
            : sql`select ${columnList(listColumns(asset.columns).map(({ name }) => name))}
                from (${await readRows(reader, { asset, manifests, window: { kind: 'all' } })})`;
        await db.run(sql`copy (${rows}) to ${path} (format parquet)`);
      },
    };
  };
}
