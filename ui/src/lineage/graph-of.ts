import type { AssetDescription } from '@starloom/core';

export interface GraphNode {
  /** An asset's name. Raw files are their path and a `/`, and a group is a `#` and its name, which no asset's has. */
  readonly id: string;
  /** A `line` is an asset drawn small. */
  readonly kind: 'asset' | 'line' | 'files' | 'group' | 'open group';
}

export interface GraphEdge {
  readonly from: string;
  readonly to: string;
  /** No rows flow along it: `to` only has a foreign key into `from`, or waits for its checks. */
  readonly reference?: true;
  /** Two groups that each read the other. */
  readonly bothWays?: true;
}

export interface Graph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

export const groupId = (name: string) => `#${name}`;

function edgesInto({ name: to, kind, location, pull, inputs, columns, waitsFor = [] }: AssetDescription): GraphEdge[] {
  const files = kind === 'source' && !pull ? [`${location?.replace(/\/+$/, '')}/`] : [];
  const read = new Set([...files, ...inputs.map((input) => input.asset)]);
  // A sink has its table's columns, but not their checks.
  const keys = kind === 'table' ? columns.flatMap((column) => column.references?.asset ?? []) : [];
  const referred = new Set([...keys, ...waitsFor]);
  return [
    ...[...read].map((from) => ({ from, to })),
    ...[...referred].filter((from) => !read.has(from)).map((from) => ({ from, to, reference: true as const })),
  ];
}

/** Only the edges among these assets. Full cards also have their raw files. */
export function graphOf(assets: readonly AssetDescription[], kind: 'asset' | 'line' = 'asset'): Graph {
  const names = new Set(assets.map(({ name }) => name));
  const isDrawn = ({ from }: GraphEdge) => names.has(from) || (kind === 'asset' && from.endsWith('/'));
  const drawnInto = (asset: AssetDescription) => edgesInto(asset).filter(isDrawn);
  const ids = new Set(assets.flatMap((asset) => [...drawnInto(asset).map(({ from }) => from), asset.name]));
  return {
    nodes: [...ids].map((id) => ({ id, kind: names.has(id) ? kind : 'files' })),
    edges: assets.flatMap(drawnInto),
  };
}
