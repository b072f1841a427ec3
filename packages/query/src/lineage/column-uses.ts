import type { AssetDescription, ColumnRef, ColumnUse } from '@starloom/core';
import { withSharedEngine } from '../shared-engine.ts';
import { createDeriver } from './trace-column.ts';

/** Follows a column's values downstream, until it has `limit` uses or more. `assets` are in dependency order. */
export function columnUses(assets: readonly AssetDescription[], start: ColumnRef, limit: number): Promise<ColumnUse[]> {
  return withSharedEngine(undefined, async (db) => {
    const derive = createDeriver(db, new Map(assets.map((asset) => [asset.name, asset])));
    const reached = [start];
    const uses: ColumnUse[] = [];
    for (const asset of assets) {
      if (uses.length >= limit) break;
      const read = reached.filter((one) => asset.inputs.some((input) => input.asset === one.asset));
      if (read[0] === undefined) continue;
      let isUnknown = false;
      for (const { name: column } of asset.columns) {
        const { origin, inputs } = await derive(asset, column);
        const from = read.find((one) =>
          inputs.some((input) => input.asset === one.asset && input.column === one.column),
        );
        isUnknown ||= !from && origin.kind === 'unknown';
        if (!from) continue;
        uses.push({ asset: asset.name, column, from });
        reached.push({ asset: asset.name, column });
      }
      if (isUnknown) uses.push({ asset: asset.name, column: null, from: read[0] });
    }
    return uses;
  });
}
